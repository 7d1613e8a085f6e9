/*
 * A gap: the database knows that a zone may lack registered names. While it has one, the zone calls
 * no name free and its heartbeats do not count. completeness.h opens and closes gaps.
 */
#pragma once

#include "proto/name.h"
#include "proto/utc.h"

/* These numbers are stored. Where two gaps merge, the later cause in this list is the one shown. */
enum gap_cause {
    GAP_NONE,
    GAP_REFUSED_LINE,
    GAP_OLDER_IMPORT,
    GAP_DROPPED_ZONE,
    GAP_RESTORED,
    GAP_REPLACED, /* as the source of a fleet */
    GAP_DROPPED_SUBZONE,
    GAP_MISSED, /* on a node of a fleet */
    GAP_CAUSES
};

/* A backup misses ever more, until it comes into use. This is the last second of the year 9999. */
#define GAP_OPEN_ENDED (INT64_C(253402300799) * UTC_SECOND)

/* All zeros is no gap. */
struct gap {
    enum gap_cause cause;
    utc_t until;       /* an import that is dated this or later closes it */
    struct name scope; /* it concerns this name and those below; the root for the whole zone */
};

#define GAP_OF_A_COPY ((struct gap){.cause = GAP_RESTORED, .until = GAP_OPEN_ENDED})

static inline bool gap_covers(const struct gap *gap, const struct name *name)
{
    return gap->cause != GAP_NONE &&
           (name_equal(name, &gap->scope) || name_is_below(name, &gap->scope));
}

/* Widens the gap, which may be none, so that it includes the other. */
void gap_merge(struct gap *gap, const struct gap *other);

/* One word for programs, such as "refused-line". */
const char *gap_cause_name(enum gap_cause cause);

struct gap_text {
    char text[512];
};

/* For operators: what has happened, and what closes the gap. There is one. */
struct gap_text gap_reason(const struct gap *gap);
struct gap_text gap_cure(const struct gap *gap);
