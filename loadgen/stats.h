/* What one trial counted, and whether that passes. Times are in nanoseconds. */
#pragma once

#include "loadgen/latency.h"
#include "loadgen/options.h"
#include "proto/iris.h"

#define STATS_MAX_EXAMPLES 5

struct stats_counts {
    uint64_t sent;

    /* Each query that was sent ends as exactly one of these. */
    uint64_t answered;
    uint64_t late;
    uint64_t lost;
    uint64_t limited;
    uint64_t errors;

    /* These count replies. */
    uint64_t wrong; /* be they in time, late or duplicate */
    uint64_t stale; /* among the answered */
    uint64_t duplicate;
    uint64_t stray; /* with an ID that their port has not sent */

    uint64_t results[IRIS_RESULTS]; /* the names of the answered queries */
};

/* One second of a trial; the last may be shorter or longer. */
struct stats_moment {
    double end;      /* in seconds from the start */
    double offered;  /* a second, by the schedule */
    double answered; /* a second, by the time of arrival, as are the latencies */
    int64_t p50, p99, max;
    uint64_t sent;   /* of the queries that were due in it */
    uint64_t missed; /* those of them that had no answer in time */
};

struct stats_examples {
    size_t count;
    struct error reasons[STATS_MAX_EXAMPLES];
};

struct stats {
    double rate;    /* offered at the start; 0 in a closed loop */
    double seconds; /* to the end of the sending, or to the last answer if that is later */
    bool interrupted;
    bool unreachable; /* says ICMP */
    struct stats_counts counts;
    uint64_t request_bytes, reply_bytes;
    struct latency latency;    /* from due to first reply, late ones too */
    struct latency round_trip; /* the same, but from when the query left */
    struct stats_examples wrong, errors;

    /* Of the generator itself. */
    struct latency lag; /* from due to sent */
    uint64_t behind;    /* queries that left more than max_lag after their time, or never */
    uint64_t unsent;    /* the latter */
    uint64_t dropped;   /* replies that its sockets had no room for */
    double busy;        /* the percentage of the time in which it had work */

    size_t moment_count;
    struct stats_moment moments[];
};

/* The numbers are dchk-loadgen's exit statuses. */
enum stats_result {
    STATS_PASSED = 0,
    STATS_FAILED = 1,
    STATS_VOID = 3
};

/* Answered queries a second. */
double stats_qps(const struct stats *stats);

/* The percentage of the queries sent that a count makes up. */
double stats_percent(const struct stats *stats, uint64_t count);

/* The percentage that had no answer in time, for whatever reason. */
double stats_loss(const struct stats *stats);
double stats_moment_loss(const struct stats_moment *moment);

/* By how much the p99 would be shorter, had every query left when it was due. */
int64_t stats_lag_in_p99(const struct stats *stats);

/* Whether the figures show the generator's limits instead of the server's; if so, says why. */
bool stats_is_void(const struct stats *stats, const struct options *options, struct error *why);

/* Always says why. A wrong answer fails a trial even if it is void. */
enum stats_result stats_judge(const struct stats *stats, const struct options *options,
                              struct error *why);

const char *stats_result_name(enum stats_result verdict);

/* Keeps the first few distinct reasons. */
void stats_note(struct stats_examples *examples, const struct error *reason);
