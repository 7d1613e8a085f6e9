/*
 * Puts that may have been lost to a bad line. A heartbeat says that a zone is complete, which is
 * no longer true after one: it would keep the lost name free for ever, where max-age would have
 * ended that. The gap is closed by a put of that name, or an import that is newer than the line.
 */
#pragma once

#include "server/store/store.h"

#define GAPS_MAX 64

struct gap {
    struct name name; /* empty where it could be any name */
    uint64_t line;
    utc_t time;
};

/* All zero at first. */
struct gaps {
    size_t count;
    struct gap gaps[GAPS_MAX];
};

void gaps_add(struct gaps *gaps, const struct gap *gap);

/* After a put of the name. */
void gaps_close(struct gaps *gaps, const struct name *name);

/* A gap in the zone that is still open, or NULL. Needs a view. */
const struct gap *gaps_find(const struct gaps *gaps, const struct store *store,
                            const struct name *zone);
