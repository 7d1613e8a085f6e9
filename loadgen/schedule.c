#include "loadgen/schedule.h"

#include <math.h>

#include "common/clock.h"
#include "loadgen/distributions.h"

/* In queries a second, a second. */
static double slope_of(const struct schedule *schedule)
{
    return (schedule->last_rate - schedule->first_rate) * CLOCK_SECOND / (double)schedule->duration;
}

double schedule_expected(const struct schedule *schedule, int64_t time)
{
    double seconds = (double)time / CLOCK_SECOND;
    return (schedule->first_rate + slope_of(schedule) * seconds / 2) * seconds;
}

/* Solves schedule_expected() for the time. Gaps are never added up, so no rounding error grows. */
void schedule_advance(struct schedule *schedule)
{
    schedule->position += schedule->poisson ? random_exponential(&schedule->random) : 1;
    double square =
        schedule->first_rate * schedule->first_rate + 2 * slope_of(schedule) * schedule->position;
    double mean_rate = (schedule->first_rate + sqrt(fmax(square, 0))) / 2;
    double due = round(schedule->position * CLOCK_SECOND / mean_rate);
    schedule->due = square >= 0 && due < (double)schedule->duration ? (int64_t)due : INT64_MAX;
}
