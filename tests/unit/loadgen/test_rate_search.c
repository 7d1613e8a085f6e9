#include "tests/support/unit.h"

#include "loadgen/rate_search.h"

/* Searches a server that passes up to its capacity, but for one hiccup. */
static struct rate_search search_up_to(double capacity, enum stats_result above, size_t hiccup)
{
    static const struct stats stats = {.counts = {.sent = 2, .answered = 1}};
    struct rate_search search = {.next = 1000};
    while (search.next > 0)
        rate_search_record(&search, &stats,
                           search.next > capacity || search.step_count == hiccup ? above
                                                                                 : STATS_PASSED);
    return search;
}

static void finds_the_capacity_within_three_percent(void **state)
{
    (void)state;
    static const double capacities[] = {17, 333, 1000, 1999, 123456, 5e6, OPTIONS_MAX_RATE};
    for (size_t i = 0; i < COUNT_OF(capacities); i++) {
        for (size_t hiccup = 0; hiccup < 30; hiccup++) {
            struct rate_search search = search_up_to(capacities[i], STATS_FAILED, hiccup);
            assert_in_range(search.passed, capacities[i] / 1.03, capacities[i]);
            assert_in_range(search.step_count, 1, 26);
        }
    }
}

static void knows_whose_limit_it_found(void **state)
{
    (void)state;
    assert_true(search_up_to(5000, STATS_FAILED, SIZE_MAX).is_bounded);
    assert_false(search_up_to(5000, STATS_VOID, SIZE_MAX).is_bounded);
    assert_int_equal(search_up_to(0, STATS_FAILED, SIZE_MAX).passed, 0);
}

static void stops_at_once_for_a_dead_or_wrong_server(void **state)
{
    (void)state;
    static const struct stats dead = {.counts = {.sent = 9, .lost = 9}};
    static const struct stats wrong = {.counts = {.sent = 9, .answered = 9, .wrong = 1}};
    const struct stats *tallies[] = {&dead, &wrong};
    for (size_t i = 0; i < COUNT_OF(tallies); i++) {
        struct rate_search search = {.next = 1000};
        rate_search_record(&search, tallies[i], STATS_FAILED);
        assert_int_equal(search.next, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(finds_the_capacity_within_three_percent),
        cmocka_unit_test(knows_whose_limit_it_found),
        cmocka_unit_test(stops_at_once_for_a_dead_or_wrong_server),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
