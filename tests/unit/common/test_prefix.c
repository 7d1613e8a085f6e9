#include "tests/support/unit.h"

#include "common/prefix.h"
#include "common/random.h"

static struct prefix parsed(const char *text)
{
    struct prefix prefix;
    struct error error;
    if (!prefix_parse(text_of(text), &prefix, &error))
        fail_msg("%s", error.message);
    return prefix;
}

static void prefixes_are_read(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"192.0.2.0/24", "192.0.2.0/24"},
        {"192.0.2.7", "192.0.2.7/32"},
        {"0.0.0.0/0", "0.0.0.0/0"},
        {"::1", "::1/128"},
        {"2001:DB8::/32", "2001:db8::/32"},
        {"2001:db8:0:0:8000::/65", "2001:db8:0:0:8000::/65"},
        {"::ffff:192.0.2.0/120", "192.0.2.0/24"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(prefix_format(parsed(cases[i][0])).text, cases[i][1]);
}

static void slips_are_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"10.1", "is not a prefix"},
        {"010.0.0.0/8", "is not a prefix"},
        {"nic.example", "is not a prefix"},
        {"10.0.0.0/", "from 0 to 32"},
        {"10.0.0.0/33", "from 0 to 32"},
        {"::/129", "from 0 to 128"},
        {"::ffff:0.0.0.0/8", "from 96 to 128"},
        {"192.0.2.7/24", "write 192.0.2.0/24"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct prefix prefix;
        struct error error;
        assert_false(prefix_parse(text_of(cases[i][0]), &prefix, &error));
        assert_text_contains(text_of(error.message), cases[i][1]);
    }
}

static void families_stay_apart(void **state)
{
    (void)state;
    struct prefix_list list = {0};
    struct error error;
    assert_true(prefix_list_add(&list, TEXT("::/0"), 6, &error));
    assert_true(prefix_list_add(&list, TEXT(" 10.0.0.0/8,192.0.2.0/24 "), 4, &error));
    prefix_list_prepare(&list);
    assert_int_equal(prefix_list_find(&list, parsed("::ffff:10.1.2.3"))->value, 4);
    assert_int_equal(prefix_list_find(&list, parsed("a00::"))->value, 6);
    assert_null(prefix_list_find(&list, parsed("11.0.0.1")));
    prefix_list_free(&list);
}

/* Few bits vary, in both halves, so that the prefixes nest and repeat. */
static struct prefix random_host(uint64_t *seed)
{
    const uint64_t varying = UINT64_C(0xC000000100000003);
    return (struct prefix){random_next(seed) & varying, random_next(seed) & varying, 128, true};
}

static void the_longest_match_is_that_of_a_plain_search(void **state)
{
    (void)state;
    uint64_t seed = 1;
    struct prefix added[300];
    struct prefix_list list = {0};
    struct error error;
    for (uint32_t i = 0; i < COUNT_OF(added); i++) {
        added[i] = prefix_shorten(random_host(&seed), 2 + random_below(&seed, 127));
        assert_true(prefix_list_add(&list, text_of(prefix_format(added[i]).text), i, &error));
    }
    prefix_list_prepare(&list);
    for (int round = 0; round < 2000; round++) {
        const struct prefix host = random_host(&seed);
        int best = -1;
        for (int i = 0; i < (int)COUNT_OF(added); i++)
            if (prefix_equal(added[i], prefix_shorten(host, added[i].length)) &&
                (best < 0 || added[i].length >= added[best].length))
                best = i;
        const struct prefix_entry *found = prefix_list_find(&list, host);
        assert_int_equal(found ? (int)found->value : -1, best);
    }
    prefix_list_free(&list);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(prefixes_are_read),
        cmocka_unit_test(slips_are_refused),
        cmocka_unit_test(families_stay_apart),
        cmocka_unit_test(the_longest_match_is_that_of_a_plain_search),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
