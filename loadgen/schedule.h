/* The schedule of an open loop: when each query is due, whatever the server does. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Fill in the first five; the rest start as zero. */
struct schedule {
    double first_rate; /* queries a second, above 0; the rate moves evenly from first to last */
    double last_rate;
    int64_t duration; /* all times are nanoseconds from the start */
    bool poisson;     /* random gaps, as from many independent clients; else even ones */
    uint64_t random;

    double position; /* on a scale where queries come one unit apart, on average */
    int64_t due;     /* of the next query; INT64_MAX when there is none within the duration */
};

/* Moves on to the next query. */
void schedule_advance(struct schedule *schedule);

/* How many queries are due up to that time, on average. */
double schedule_expected(const struct schedule *schedule, int64_t time);
