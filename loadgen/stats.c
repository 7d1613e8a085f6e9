#include "loadgen/stats.h"

#include <inttypes.h>

#include "loadgen/number_format.h"

double stats_qps(const struct stats *stats)
{
    return stats->seconds > 0 ? (double)stats->counts.answered / stats->seconds : 0;
}

double stats_percent(const struct stats *stats, uint64_t count)
{
    return stats->counts.sent > 0 ? 100 * (double)count / (double)stats->counts.sent : 0;
}

double stats_loss(const struct stats *stats)
{
    return stats_percent(stats, stats->counts.sent - stats->counts.answered);
}

double stats_moment_loss(const struct stats_moment *moment)
{
    return moment->sent > 0 ? 100 * (double)moment->missed / (double)moment->sent : 0;
}

int64_t stats_lag_in_p99(const struct stats *stats)
{
    return latency_quantile(&stats->latency, 0.99) - latency_quantile(&stats->round_trip, 0.99);
}

static bool misses_p99(const struct stats *stats, const struct options *options, int64_t allowance)
{
    return options->max_p99 != OPTIONS_UNSET &&
           latency_quantile(&stats->latency, 0.99) - allowance > options->max_p99;
}

static bool misses_loss(const struct stats *stats, const struct options *options)
{
    return options->max_loss >= 0 && stats_loss(stats) > options->max_loss;
}

bool stats_is_void(const struct stats *stats, const struct options *options, struct error *why)
{
    uint64_t due = stats->counts.sent + stats->unsent;
    int64_t lag = latency_quantile(&stats->lag, 0.99);
    if (stats->behind * 100 > due)
        error_set(why,
                  "the generator fell behind: %s of the queries left over %s late, or never. "
                  "Lower the rate, or give it a core of its own",
                  number_format_percent(100 * (double)stats->behind / (double)due).text,
                  number_format_time(options->max_lag).text);
    else if (stats->dropped > 0)
        error_set(why,
                  "the generator's own sockets dropped %" PRIu64 " replies. Raise --sockets or "
                  "net.core.rmem_max",
                  stats->dropped);
    else if (misses_p99(stats, options, 0) && !misses_p99(stats, options, lag) &&
             lag > options->max_p99 / 2 && !misses_loss(stats, options))
        error_set(why,
                  "the p99 of %s is over the limit, but %s of it may be the generator's own lag. "
                  "Give it a core of its own",
                  number_format_time(latency_quantile(&stats->latency, 0.99)).text,
                  number_format_time(lag).text);
    else
        return false;
    return true;
}

enum stats_result stats_judge(const struct stats *stats, const struct options *options,
                              struct error *why)
{
    const struct stats_counts *counts = &stats->counts;
    if (counts->wrong > 0) {
        error_set(why, "%" PRIu64 " of the replies %s wrong", counts->wrong,
                  counts->wrong == 1 ? "was" : "were");
    } else if (counts->answered == 0 && stats->unreachable) {
        error_set(why, "nothing was answered: no server is listening at %s",
                  address_format(&options->server).text);
    } else if (stats_is_void(stats, options, why)) {
        return STATS_VOID;
    } else if (counts->answered == 0) {
        error_set(why, "nothing was answered");
    } else if (misses_loss(stats, options)) {
        error_set(why, "the loss of %s is over the limit of %g%%",
                  number_format_percent(stats_loss(stats)).text, options->max_loss);
    } else if (misses_p99(stats, options, 0)) {
        error_set(why, "the p99 of %s is over the limit of %s",
                  number_format_time(latency_quantile(&stats->latency, 0.99)).text,
                  number_format_time(options->max_p99).text);
    } else {
        if (counts->answered == counts->sent)
            error_set(why, "every query was answered in time, and no answer was wrong");
        else
            error_set(why, "no answer was wrong, with a loss of %s",
                      number_format_percent(stats_loss(stats)).text);
        return STATS_PASSED;
    }
    return STATS_FAILED;
}

const char *stats_result_name(enum stats_result verdict)
{
    return verdict == STATS_PASSED ? "passed" : verdict == STATS_FAILED ? "failed" : "void";
}

void stats_note(struct stats_examples *examples, const struct error *reason)
{
    if (examples->count == STATS_MAX_EXAMPLES)
        return;
    for (size_t i = 0; i < examples->count; i++) {
        if (strcmp(examples->reasons[i].message, reason->message) == 0)
            return;
    }
    examples->reasons[examples->count++] = *reason;
}
