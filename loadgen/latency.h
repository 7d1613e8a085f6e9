/* A log-scale histogram of nanoseconds: fixed size, any range, under 1% error. Zeros are empty. */
#pragma once

#include <stdint.h>

#define LATENCY_PRECISION 7 /* each doubling has 2 to this power buckets */
#define LATENCY_BUCKETS ((64 - LATENCY_PRECISION) << LATENCY_PRECISION)

struct latency {
    uint64_t count;
    int64_t min, max;
    double sum;
    uint64_t buckets[LATENCY_BUCKETS];
};

/* The time is not negative. */
void latency_add(struct latency *latency, int64_t nanoseconds);

/* The time that this share (0 to 1) of all did not exceed, never understated; 0 if empty. */
int64_t latency_quantile(const struct latency *latency, double share);

int64_t latency_mean(const struct latency *latency);
