/* Picks the rates of --find-max: doubles until one fails, then halves the gap. It runs nothing. */
#pragma once

#include "loadgen/stats.h"

#define RATE_SEARCH_MAX_STEPS 100

struct rate_search_step {
    double rate;
    double qps;
    double loss;
    int64_t p50, p99, max;
    enum stats_result verdict;
};

/* Set the first rate; the rest start as zero. */
struct rate_search {
    double next;     /* the rate to try, or 0 when the search is over */
    double passed;   /* the highest rate that did, or 0 */
    double failed;   /* the lowest that did not, twice running; or 0 */
    bool is_bounded; /* by the server: the trial at that rate was not void */
    size_t step_count;
    struct rate_search_step steps[RATE_SEARCH_MAX_STEPS];
};

/* Takes the outcome of a trial at search->next, and sets the rate to try after it. */
void rate_search_record(struct rate_search *search, const struct stats *stats,
                        enum stats_result verdict);
