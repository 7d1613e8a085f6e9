/* Picks the rates of --find-max: doubles until one fails, then halves the gap. It runs nothing. */
#pragma once

#include "loadgen/tally.h"

#define SEARCH_MAX_STEPS 100

struct search_step {
    double rate;
    double qps;
    double loss;
    int64_t p50, p99, max;
    enum tally_verdict verdict;
};

/* Set the first rate; the rest start as zero. */
struct search {
    double next;     /* the rate to try, or 0 when the search is over */
    double passed;   /* the highest rate that did, or 0 */
    double failed;   /* the lowest that did not, twice running; or 0 */
    bool is_bounded; /* by the server: the trial at that rate was not void */
    size_t step_count;
    struct search_step steps[SEARCH_MAX_STEPS];
};

/* Takes the outcome of a trial at search->next, and sets the rate to try after it. */
void search_record(struct search *search, const struct tally *tally, enum tally_verdict verdict);
