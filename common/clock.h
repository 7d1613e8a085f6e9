/* The two clocks, and lengths of time as people write them. */
#pragma once

#include "proto/utc.h"

#define CLOCK_MILLISECOND INT64_C(1000000)
#define CLOCK_SECOND INT64_C(1000000000)

/* The time of day. */
utc_t clock_utc(void);

/* Nanoseconds from some fixed point, never stepping back. */
int64_t clock_steady(void);

/*
 * Reads a decimal number and a unit (us, ms, s, m, h or d) as nanoseconds, up to 100 years. A bare
 * number counts in bare_unit nanoseconds, or is refused if that is 0.
 */
bool clock_parse_duration(struct text text, int64_t bare_unit, int64_t *nanoseconds);
