/*
 * Puts that may have been lost to a bad line. A heartbeat says that a zone is complete, which is
 * no longer true after one: it would keep the lost name free for ever, where max-age would have
 * ended that. The gap is closed by a put of that name, or an import that is newer than the line.
 */
#pragma once

#include "store/store.h"

#define LOST_PUTS_MAX 64

struct gap {
    struct name name; /* empty where it could be any name */
    uint64_t line;
    utc_t time;
};

/* All zero at first. */
struct lost_puts {
    size_t count;
    struct gap gaps[LOST_PUTS_MAX];
};

void lost_puts_add(struct lost_puts *gaps, const struct gap *gap);

/* After a put of the name. */
void lost_puts_close(struct lost_puts *gaps, const struct name *name);

/* A gap in the zone that is still open, or NULL. Needs a view. */
const struct gap *lost_puts_find(const struct lost_puts *gaps, const struct store *store,
                                 const struct name *zone);
