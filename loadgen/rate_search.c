#include "loadgen/rate_search.h"

#include <math.h>

#define PRECISION 1.03
#define LEAST_RATE 10

static double next_rate(const struct rate_search *search)
{
    if (search->failed == 0)
        return search->passed < OPTIONS_MAX_RATE ? fmin(2 * search->passed, OPTIONS_MAX_RATE) : 0;
    if (search->passed == 0)
        return search->failed / 2 >= LEAST_RATE ? round(search->failed / 2) : 0;
    if (search->failed <= fmax(search->passed * PRECISION, search->passed + 1))
        return 0;
    return round((search->passed + search->failed) / 2);
}

void rate_search_record(struct rate_search *search, const struct stats *stats,
                        enum stats_result verdict)
{
    double rate = search->next;
    const struct rate_search_step *last =
        search->step_count > 0 ? &search->steps[search->step_count - 1] : NULL;
    bool is_second_try = last && last->rate == rate;
    search->steps[search->step_count++] = (struct rate_search_step){
        .rate = rate,
        .qps = stats_qps(stats),
        .loss = stats_loss(stats),
        .p50 = latency_quantile(&stats->latency, 0.5),
        .p99 = latency_quantile(&stats->latency, 0.99),
        .max = stats->latency.max,
        .verdict = verdict,
    };

    /* One hiccup of either machine would otherwise end the search far too low. */
    if (verdict == STATS_PASSED) {
        search->passed = rate;
        search->next = next_rate(search);
    } else if (is_second_try) {
        search->failed = rate;
        search->is_bounded = verdict == STATS_FAILED || last->verdict == STATS_FAILED;
        search->next = next_rate(search);
    }
    /* No other rate fixes wrong answers, or a server that has never answered. */
    bool is_dead = search->passed == 0 && stats->counts.answered == 0;
    if (stats->counts.wrong > 0 || is_dead || search->step_count == RATE_SEARCH_MAX_STEPS)
        search->next = 0;
}
