#include "client/snaptr.h"
#include "tests/support/unit.h"

static char host[] = "host.example";

static void test_priority_decides_and_weight_shares(void **state)
{
    (void)state;
    struct ares_srv_reply records[] = {
        {.next = records + 1, .host = host, .port = 4, .priority = 2, .weight = 65535},
        {.next = records + 2, .host = host, .port = 1, .priority = 1, .weight = 10},
        {.next = records + 3, .host = host, .port = 2, .priority = 1, .weight = 30},
        {.host = host, .port = 3, .priority = 1, .weight = 0},
    };
    unsigned times_first[5] = {0};
    for (uint64_t seed = 0; seed < 4000; seed++) {
        struct snaptr_steps found;
        snaptr_from_srv(records, seed, &found);
        assert_int_equal(found.count, 4);
        assert_int_equal(found.steps[0].port * found.steps[1].port * found.steps[2].port, 6);
        assert_int_equal(found.steps[3].port, 4);
        times_first[found.steps[0].port]++;
    }
    assert_in_range(times_first[1], 900, 1100);
    assert_in_range(times_first[2], 2900, 3100);
    assert_in_range(times_first[3], 0, 3);
}

static void test_of_too_many_records_the_best_are_kept(void **state)
{
    (void)state;
    struct ares_srv_reply records[100];
    for (uint16_t i = 0; i < 100; i++)
        records[i] = (struct ares_srv_reply){
            .next = i < 99 ? &records[i + 1] : NULL,
            .host = host,
            .port = 715,
            .priority = (uint16_t)(i * 37 % 100),
        };
    struct snaptr_steps found;
    snaptr_from_srv(records, 1, &found);
    assert_int_equal(found.count, SNAPTR_MAX_STEPS);
    for (size_t i = 0; i < found.count; i++)
        assert_int_equal(found.steps[i].rank, i);
}

static void test_which_naptr_records_count(void **state)
{
    (void)state;
    static struct {
        unsigned char flags[4], service[32], regexp[8];
        unsigned count;
        enum snaptr_lookup lookup;
    } cases[] = {
        {"", "DCHK1:iris.lwz", "", 1, SNAPTR_NAPTR},
        {"s", "dchk1:iris.xpc:IRIS.LWZ", "", 1, SNAPTR_SRV},
        {"A", "DCHK1:iris.lwz", "", 1, SNAPTR_ADDRESSES},
        {"u", "DCHK1:iris.lwz", "", 0, 0},
        {"s", "DCHK1:iris.lwz", "!a!b!", 0, 0},
        {"s", "DCHK1", "", 0, 0},
        {"s", "DCHK1:iris.lwz2", "", 0, 0},
        {"s", "DREG1:DCHK1:iris.lwz", "", 0, 0},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct ares_naptr_reply record = {
            .flags = cases[i].flags,
            .service = cases[i].service,
            .regexp = cases[i].regexp,
            .replacement = host,
        };
        struct snaptr_steps found;
        snaptr_from_naptr(&record, &found);
        assert_int_equal(found.count, cases[i].count);
        if (found.count > 0) {
            assert_int_equal(found.steps[0].lookup, cases[i].lookup);
            assert_string_equal(found.steps[0].name, "host.example.");
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_priority_decides_and_weight_shares),
        cmocka_unit_test(test_of_too_many_records_the_best_are_kept),
        cmocka_unit_test(test_which_naptr_records_count),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
