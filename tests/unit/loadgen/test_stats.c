#include "tests/support/unit.h"

#include "common/clock.h"
#include "loadgen/stats.h"

static void judges_a_thousand_queries(void **state)
{
    (void)state;
    static const struct {
        uint64_t answered, wrong, behind, dropped;
        int64_t p99_ms, lag_ms;
        enum stats_result verdict;
        const char *why;
    } cases[] = {
        {1000, .p99_ms = 10, .verdict = STATS_PASSED, "every query"},
        {990, .verdict = STATS_PASSED, "loss of 1.00%"},
        {989, .verdict = STATS_FAILED, "loss of 1.10% is over the limit of 1%"},
        {0, .verdict = STATS_FAILED, "nothing was answered"},
        {1000, .wrong = 1, .verdict = STATS_FAILED, "1 of the replies was wrong"},
        {1000, .p99_ms = 11, .verdict = STATS_FAILED, "p99 of 11 ms is over the limit of 10 ms"},
        {1000, .behind = 10, .verdict = STATS_PASSED, "every query"},
        {1000, .behind = 11, .verdict = STATS_VOID, "fell behind: 1.10%"},
        {500, .behind = 11, .verdict = STATS_VOID, "fell behind"},
        {1000, .wrong = 2, .behind = 11, .verdict = STATS_FAILED, "were wrong"},
        {999, .dropped = 1, .verdict = STATS_VOID, "own sockets"},
        {1000, .p99_ms = 21, .lag_ms = 20, .verdict = STATS_VOID, "own lag"},
        {1000, .p99_ms = 40, .lag_ms = 20, .verdict = STATS_FAILED, "p99 of 40 ms"},
    };
    const struct options options = {.max_loss = 1, .max_p99 = 10 * CLOCK_MILLISECOND};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct stats stats = {
            .counts = {.sent = 1000, .answered = cases[i].answered, .wrong = cases[i].wrong},
            .behind = cases[i].behind,
            .dropped = cases[i].dropped,
        };
        latency_add(&stats.latency, cases[i].p99_ms * CLOCK_MILLISECOND);
        latency_add(&stats.lag, cases[i].lag_ms * CLOCK_MILLISECOND);
        struct error why;
        enum stats_result verdict = stats_judge(&stats, &options, &why);
        assert_text_contains(text_of(why.message), cases[i].why);
        assert_int_equal(verdict, cases[i].verdict);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(judges_a_thousand_queries),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
