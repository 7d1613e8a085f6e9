#include "loadgen/tally.h"

#include <inttypes.h>

#include "loadgen/figure.h"

double tally_qps(const struct tally *tally)
{
    return tally->seconds > 0 ? (double)tally->counts.answered / tally->seconds : 0;
}

double tally_percent(const struct tally *tally, uint64_t count)
{
    return tally->counts.sent > 0 ? 100 * (double)count / (double)tally->counts.sent : 0;
}

double tally_loss(const struct tally *tally)
{
    return tally_percent(tally, tally->counts.sent - tally->counts.answered);
}

double tally_moment_loss(const struct tally_moment *moment)
{
    return moment->sent > 0 ? 100 * (double)moment->missed / (double)moment->sent : 0;
}

static bool misses_p99(const struct tally *tally, const struct plan *plan, int64_t allowance)
{
    return plan->max_p99 != PLAN_UNSET &&
           latency_quantile(&tally->latency, 0.99) - allowance > plan->max_p99;
}

static bool misses_loss(const struct tally *tally, const struct plan *plan)
{
    return plan->max_loss >= 0 && tally_loss(tally) > plan->max_loss;
}

bool tally_is_void(const struct tally *tally, const struct plan *plan, struct error *why)
{
    uint64_t due = tally->counts.sent + tally->unsent;
    int64_t lag = latency_quantile(&tally->lag, 0.99);
    if (tally->behind * 100 > due)
        error_set(why,
                  "the generator fell behind: %s of the queries left over %s late, or never. "
                  "Lower the rate, or give it a core of its own",
                  figure_percent(100 * (double)tally->behind / (double)due).text,
                  figure_time(plan->max_lag).text);
    else if (tally->dropped > 0)
        error_set(why,
                  "the generator's own sockets dropped %" PRIu64 " replies. Raise --sockets or "
                  "net.core.rmem_max",
                  tally->dropped);
    else if (misses_p99(tally, plan, 0) && !misses_p99(tally, plan, lag) &&
             lag > plan->max_p99 / 2 && !misses_loss(tally, plan))
        error_set(why,
                  "the p99 of %s is over the limit, but %s of it may be the generator's own lag. "
                  "Give it a core of its own",
                  figure_time(latency_quantile(&tally->latency, 0.99)).text, figure_time(lag).text);
    else
        return false;
    return true;
}

enum tally_verdict tally_judge(const struct tally *tally, const struct plan *plan,
                               struct error *why)
{
    const struct tally_counts *counts = &tally->counts;
    if (counts->wrong > 0) {
        error_set(why, "%" PRIu64 " of the replies %s wrong", counts->wrong,
                  counts->wrong == 1 ? "was" : "were");
    } else if (counts->answered == 0 && tally->unreachable) {
        error_set(why, "nothing was answered: no server is listening at %s",
                  address_format(&plan->server).text);
    } else if (tally_is_void(tally, plan, why)) {
        return TALLY_VOID;
    } else if (counts->answered == 0) {
        error_set(why, "nothing was answered");
    } else if (misses_loss(tally, plan)) {
        error_set(why, "the loss of %s is over the limit of %g%%",
                  figure_percent(tally_loss(tally)).text, plan->max_loss);
    } else if (misses_p99(tally, plan, 0)) {
        error_set(why, "the p99 of %s is over the limit of %s",
                  figure_time(latency_quantile(&tally->latency, 0.99)).text,
                  figure_time(plan->max_p99).text);
    } else {
        if (counts->answered == counts->sent)
            error_set(why, "every query was answered in time, and no answer was wrong");
        else
            error_set(why, "no answer was wrong, with a loss of %s",
                      figure_percent(tally_loss(tally)).text);
        return TALLY_PASSED;
    }
    return TALLY_FAILED;
}

const char *tally_verdict_name(enum tally_verdict verdict)
{
    return verdict == TALLY_PASSED ? "passed" : verdict == TALLY_FAILED ? "failed" : "void";
}

void tally_note(struct tally_examples *examples, const struct error *reason)
{
    if (examples->count == TALLY_MAX_EXAMPLES)
        return;
    for (size_t i = 0; i < examples->count; i++) {
        if (strcmp(examples->reasons[i].message, reason->message) == 0)
            return;
    }
    examples->reasons[examples->count++] = *reason;
}
