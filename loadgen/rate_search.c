#include "loadgen/search.h"

#include <math.h>

#define PRECISION 1.03
#define LEAST_RATE 10

static double next_rate(const struct search *search)
{
    if (search->failed == 0)
        return search->passed < PLAN_MAX_RATE ? fmin(2 * search->passed, PLAN_MAX_RATE) : 0;
    if (search->passed == 0)
        return search->failed / 2 >= LEAST_RATE ? round(search->failed / 2) : 0;
    if (search->failed <= fmax(search->passed * PRECISION, search->passed + 1))
        return 0;
    return round((search->passed + search->failed) / 2);
}

void search_record(struct search *search, const struct tally *tally, enum tally_verdict verdict)
{
    double rate = search->next;
    const struct search_step *last =
        search->step_count > 0 ? &search->steps[search->step_count - 1] : NULL;
    bool is_second_try = last && last->rate == rate;
    search->steps[search->step_count++] = (struct search_step){
        .rate = rate,
        .qps = tally_qps(tally),
        .loss = tally_loss(tally),
        .p50 = latency_quantile(&tally->latency, 0.5),
        .p99 = latency_quantile(&tally->latency, 0.99),
        .max = tally->latency.max,
        .verdict = verdict,
    };

    /* One hiccup of either machine would otherwise end the search far too low. */
    if (verdict == TALLY_PASSED) {
        search->passed = rate;
        search->next = next_rate(search);
    } else if (is_second_try) {
        search->failed = rate;
        search->is_bounded = verdict == TALLY_FAILED || last->verdict == TALLY_FAILED;
        search->next = next_rate(search);
    }
    /* No other rate mends wrong answers, or a server that has never answered. */
    bool is_dead = search->passed == 0 && tally->counts.answered == 0;
    if (tally->counts.wrong > 0 || is_dead || search->step_count == SEARCH_MAX_STEPS)
        search->next = 0;
}
