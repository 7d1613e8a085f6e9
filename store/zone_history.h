/*
 * What this database remembers of a zone's name, even when the zone is not there. Only writers use
 * it, so a fleet does not carry it, and it needs no newer format.
 */
#pragma once

#include "store/lmdb_env.h"

struct zone_history {
    utc_t undated;     /* the time given to its last import, if that had none; else UTC_NONE */
    utc_t needed;      /* an import that is older may lack puts that are gone; or UTC_NONE */
    bool lost_changes; /* it was dropped while it was being fed, so only a dated import will do */
};

/* The root's `needed` also stands for puts whose zone is not known. */
bool zone_history_get(struct lmdb_env *lmdb, const struct name *zone, struct zone_history *history,
                      struct error *error);
bool zone_history_put(struct lmdb_env *lmdb, const struct name *zone,
                      const struct zone_history *history, struct error *error);

/* Whether the zone's import has its time only from our own clock, which has since been set back. */
static inline bool zone_history_is_misdated(const struct zone_history *history, utc_t imported,
                                            utc_t now)
{
    return history->undated == imported && imported > now;
}
