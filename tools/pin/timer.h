/* libevent's timers, in the nanoseconds of clock_steady(). */
#pragma once

#include <event2/event.h>

#include "common/clock.h"

/* Has the timer fire after that long, or soon if the time is not positive. */
static inline void timer_set(struct event *timer, int64_t nanoseconds)
{
    const int64_t microseconds = nanoseconds > 0 ? (nanoseconds + 999) / 1000 : 0;
    evtimer_add(timer, (&(struct timeval){microseconds / 1000000, microseconds % 1000000}));
}

/* As event_free(), but it takes NULL. */
static inline void timer_free(struct event *event)
{
    if (event)
        event_free(event);
}
