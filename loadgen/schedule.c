#include "loadgen/pace.h"

#include <math.h>

#include "common/clock.h"
#include "loadgen/chance.h"

/* In queries a second, a second. */
static double slope_of(const struct pace *pace)
{
    return (pace->last_rate - pace->first_rate) * CLOCK_SECOND / (double)pace->duration;
}

double pace_expected(const struct pace *pace, int64_t time)
{
    double seconds = (double)time / CLOCK_SECOND;
    return (pace->first_rate + slope_of(pace) * seconds / 2) * seconds;
}

/* Solves pace_expected() for the time. Gaps are never added up, so no rounding error grows. */
void pace_advance(struct pace *pace)
{
    pace->position += pace->poisson ? chance_exponential(&pace->random) : 1;
    double square = pace->first_rate * pace->first_rate + 2 * slope_of(pace) * pace->position;
    double mean_rate = (pace->first_rate + sqrt(fmax(square, 0))) / 2;
    double due = round(pace->position * CLOCK_SECOND / mean_rate);
    pace->due = square >= 0 && due < (double)pace->duration ? (int64_t)due : INT64_MAX;
}
