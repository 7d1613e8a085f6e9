/* What change.h and the files beneath it both speak of. */
#pragma once

#include "proto/utc.h"

#define CHANGE_MAX_GROUP 4096

/* As a change's time: now, or later if need be to come after everything known of the name. */
#define CHANGE_NOW UTC_NONE

enum change_result {
    CHANGE_FAILED,  /* the database failed; see the error, and abort the group */
    CHANGE_REFUSED, /* this change cannot be taken; see the error. The group is unharmed. */
    CHANGE_OUTDATED,
    CHANGE_IN_GAP, /* a heartbeat that does not count; the error names the gap and its cure */
    CHANGE_APPLIED
};
