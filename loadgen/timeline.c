#include "loadgen/timeline.h"

#include <math.h>

#include "common/clock.h"

struct stats_moment *timeline_at(const struct timeline *timeline, int64_t time)
{
    size_t index = (size_t)((time - timeline->start) / CLOCK_SECOND);
    size_t last = timeline->stats->moment_count - 1;
    return &timeline->stats->moments[index < last ? index : last];
}

static double per_second(double count, int64_t time)
{
    return count * CLOCK_SECOND / fmax((double)time, 1);
}

void timeline_close(struct timeline *timeline, int64_t sent_until, int64_t answered_until)
{
    const struct schedule *schedule = timeline->schedule;
    const struct stats_counts *counts = &timeline->stats->counts;
    struct stats_moment *moment = &timeline->stats->moments[timeline->present];
    int64_t from = (int64_t)timeline->present * CLOCK_SECOND;
    int64_t to = sent_until - timeline->start;
    double offered = schedule ? schedule_expected(schedule, to) - schedule_expected(schedule, from)
                              : (double)moment->sent;
    moment->end = (double)to / CLOCK_SECOND;
    moment->offered = per_second(offered, to - from);
    moment->answered = per_second((double)(counts->answered - timeline->answered_before),
                                  answered_until - timeline->start - from);
    moment->p50 = latency_quantile(&timeline->recent, 0.5);
    moment->p99 = latency_quantile(&timeline->recent, 0.99);
    moment->max = timeline->recent.max;
    if (timeline->watch)
        timeline->watch(moment, counts);

    timeline->present++;
    timeline->answered_before = counts->answered;
    memset(&timeline->recent, 0, sizeof timeline->recent);
}

void timeline_advance(struct timeline *timeline, int64_t time)
{
    while (timeline_at(timeline, time) != &timeline->stats->moments[timeline->present]) {
        int64_t end = timeline->start + (int64_t)(timeline->present + 1) * CLOCK_SECOND;
        timeline_close(timeline, end, end);
    }
}
