/* Fills in a trial's moments, one as each second ends. Times are of clock_steady(). */
#pragma once

#include "loadgen/schedule.h"
#include "loadgen/stats.h"

/* Told of each second as it ends, with the counts so far. */
typedef void timeline_watcher(const struct stats_moment *moment, const struct stats_counts *counts);

/* Set the first four, and zero the rest. */
struct timeline {
    struct stats *stats;
    const struct schedule *schedule; /* NULL in a closed loop */
    int64_t start;
    timeline_watcher *watch; /* may be NULL */

    size_t present;
    uint64_t answered_before;
    struct latency recent; /* the caller adds each latency */
};

/* The moment that a time lies in; the last, if it lies after all. */
struct stats_moment *timeline_at(const struct timeline *timeline, int64_t time);

/* Ends the moments before that of the time. */
void timeline_advance(struct timeline *timeline, int64_t time);

/* Ends the present moment. The two times differ only for the last, whose answers come after it. */
void timeline_close(struct timeline *timeline, int64_t sent_until, int64_t answered_until);
