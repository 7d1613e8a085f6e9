/* Where a database stands in a fleet, and what its source tells its nodes. */
#pragma once

#include "proto/utc.h"

enum fleet_role {
    FLEET_ALONE,
    FLEET_SOURCE,
    FLEET_NODE
};

struct fleet_state {
    enum fleet_role role;
    uint64_t position; /* in the source's journal: the last entry published, or applied here */
    uint64_t backlog;  /* after that: entries at the source, messages at a node */
    utc_t synced;      /* the source's clock when all that it had was out, or here; or UTC_NONE */
};

/* A place in a source's journal. */
struct fleet_mark {
    uint64_t source;   /* new each time that a database takes the fleet over */
    uint64_t epoch;    /* names one unbroken run of its journal; 0 for none */
    uint64_t position; /* the number of entries in that run so far */
    uint32_t digest;   /* their CRC-32 */
};

/*
 * Whether one source, or one epoch, is known to have come after another. Their numbers are even,
 * and rise. The first release made odd ones at random, and those count as before all others.
 */
static inline bool fleet_is_later(uint64_t one, uint64_t other)
{
    return one != 0 && one % 2 == 0 && (other % 2 == 1 || one > other);
}

/* Entries of the journal, packed, and the place after the last of them. */
struct fleet_batch {
    struct fleet_mark end;
    uint32_t count;
    utc_t synced; /* the source's clock, if it had nothing more to tell; or UTC_NONE */
    struct text entries;
};

/* What a node needs to know of a snapshot: entries that set up each zone and each live change. */
struct fleet_snapshot {
    uint64_t id;
    uint32_t parts;
    struct fleet_mark start; /* the journal is to be applied from here, */
    uint64_t sequence;       /* which the broker's message of this number ends at, */
    uint64_t whole_at;       /* and up to this position at least */
};

/* Whether the text is well-formed entries, and how many. */
bool fleet_count_entries(struct text entries, uint32_t *count);

/* The first format that has all those entries. */
uint32_t fleet_entries_format(struct text entries);
