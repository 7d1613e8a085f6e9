/* Times that decide which of two things is newer, and that may have been written with no offset. */
#pragma once

#include "proto/utc.h"

/* Which reading frees no name: the earlier for an import, deletion or heartbeat; for a put, the
 * later. */
enum local_time_side {
    LOCAL_TIME_EARLIER,
    LOCAL_TIME_LATER
};

/* To follow the name of the time in a warning. */
#define LOCAL_TIME_WARNING                                                                       \
    "has no offset, and this machine is not on UTC, so it is read in whichever way frees fewer " \
    "names; end it with Z or an offset"

/*
 * utc_parse(), but a time with no offset may be UTC or this machine's local time. If those differ,
 * it takes the one on that side and sets *is_guess.
 */
bool local_time_parse(struct text text, enum local_time_side side, utc_t *time, bool *is_guess);
