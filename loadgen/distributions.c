#include "loadgen/distributions.h"

#include <math.h>

#include "common/random.h"

/* At least 0, and less than 1. */
static double uniform(uint64_t *random)
{
    return (double)(random_next(random) >> 11) * 0x1p-53;
}

bool random_percent(uint64_t *random, double percent)
{
    return uniform(random) * 100 < percent;
}

double random_exponential(uint64_t *random)
{
    return -log1p(-uniform(random));
}

/* The area under t ^ (power - 1) from 1 to 1 + width, and the width that has a given area. */
static double area_of(double width, double power)
{
    return power == 0 ? log1p(width) : expm1(power * log1p(width)) / power;
}

static double width_of(double area, double power)
{
    return expm1(power == 0 ? area : log1p(power * area) / power);
}

/*
 * Draws from the continuous power law, which needs no table, and rounds down. That gives rank k the
 * weight k ^ -exponent times k * area_of(1 / k); rejection takes the second factor out again.
 */
uint32_t random_zipf(uint64_t *random, uint32_t count, double exponent)
{
    if (exponent == 0)
        return random_below(random, count);
    double power = 1 - exponent;
    double whole = area_of(count, power);
    double first = area_of(1, power);
    for (;;) {
        double rank = 1 + floor(width_of(uniform(random) * whole, power));
        if (rank <= count && uniform(random) * rank * area_of(1 / rank, power) <= first)
            return (uint32_t)rank - 1;
    }
}
