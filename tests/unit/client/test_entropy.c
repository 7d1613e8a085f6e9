#include "client/entropy.h"
#include "proto/lwz.h"
#include "tests/support/unit.h"

static void test_no_id_returns_while_it_is_recent(void **state)
{
    (void)state;
    static struct entropy_ids ids;
    static uint32_t last_drawn[UINT16_MAX + 1];
    for (uint32_t turn = 1; turn < 5 * ENTROPY_RECENT_IDS; turn++) {
        uint16_t id = 0;
        assert_true(entropy_id(&ids, &id));
        assert_int_not_equal(id, LWZ_RESERVED_ID);
        assert_true(last_drawn[id] == 0 || turn - last_drawn[id] > ENTROPY_RECENT_IDS);
        last_drawn[id] = turn;
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_no_id_returns_while_it_is_recent)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
