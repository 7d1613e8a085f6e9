#include "loadgen/latency.h"

#include <math.h>

#define STEPS (1U << LATENCY_PRECISION)

/* As a floating-point number is built: an exponent, then the value's leading bits. */
static unsigned bucket_of(uint64_t value)
{
    unsigned shift = 63U - LATENCY_PRECISION - (unsigned)__builtin_clzll(value | STEPS);
    return shift * STEPS + (unsigned)(value >> shift);
}

static int64_t top_of(unsigned bucket)
{
    unsigned shift = bucket < STEPS ? 0 : bucket / STEPS - 1;
    return (int64_t)(((uint64_t)(bucket - shift * STEPS + 1) << shift) - 1);
}

void latency_add(struct latency *latency, int64_t nanoseconds)
{
    if (latency->count == 0 || nanoseconds < latency->min)
        latency->min = nanoseconds;
    if (nanoseconds > latency->max)
        latency->max = nanoseconds;
    latency->count++;
    latency->sum += (double)nanoseconds;
    latency->buckets[bucket_of((uint64_t)nanoseconds)]++;
}

int64_t latency_quantile(const struct latency *latency, double share)
{
    /* A share such as 0.99 has no exact binary form, which must not move the rank up by one. */
    uint64_t rank = (uint64_t)fmax(1, ceil(share * (double)latency->count - 1e-6));
    uint64_t seen = 0;
    for (unsigned bucket = 0; top_of(bucket) < latency->max; bucket++) {
        seen += latency->buckets[bucket];
        if (seen >= rank)
            return top_of(bucket);
    }
    return latency->max;
}

int64_t latency_mean(const struct latency *latency)
{
    return latency->count > 0 ? (int64_t)(latency->sum / (double)latency->count) : 0;
}
