#include "tests/support/unit.h"

#include "common/clock.h"
#include "loadgen/schedule.h"

static void even_gaps_do_not_drift(void **state)
{
    (void)state;
    struct schedule schedule = {
        .first_rate = 30000, .last_rate = 30000, .duration = 10 * CLOCK_SECOND};
    int64_t count = 0;
    for (; schedule.due != INT64_MAX; schedule_advance(&schedule))
        assert_int_equal(schedule.due, (count++ * CLOCK_SECOND + 15000) / 30000);
    assert_int_equal(count, 300000);
}

static void a_ramp_has_the_mean_rate_of_each_second(void **state)
{
    (void)state;
    static const struct {
        double first, last;
        int counts[4];
    } cases[] = {{1000, 9000, {2000, 4000, 6000, 8000}}, {8001, 1, {7001, 5001, 3001, 1001}}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct schedule schedule = {cases[i].first, cases[i].last, .duration = 4 * CLOCK_SECOND};
        int counts[4] = {0};
        for (; schedule.due != INT64_MAX; schedule_advance(&schedule))
            counts[schedule.due / CLOCK_SECOND]++;
        assert_memory_equal(counts, cases[i].counts, sizeof counts);
        assert_int_equal(schedule_expected(&schedule, CLOCK_SECOND), counts[0]);
    }
}

static void poisson_gaps_are_exponential(void **state)
{
    (void)state;
    struct schedule schedule = {1000, 1000, 100 * CLOCK_SECOND, .poisson = true, .random = 1};
    int count = 0, over_the_mean = 0;
    for (int64_t last = 0; schedule.due != INT64_MAX; schedule_advance(&schedule), count++) {
        assert_true(schedule.due >= last);
        over_the_mean += schedule.due - last > CLOCK_MILLISECOND;
        last = schedule.due;
    }
    assert_in_range(count, 99000, 101000);
    assert_in_range(over_the_mean, 36200, 37400); /* one in e */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(even_gaps_do_not_drift),
        cmocka_unit_test(a_ramp_has_the_mean_rate_of_each_second),
        cmocka_unit_test(poisson_gaps_are_exponential),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
