/*
 * Puts that were refused because their names lay in no zone. The zone may be imported later, from a
 * dump that is older than they are, so their names and times are kept. All of this is within a
 * write.
 */
#pragma once

#include "store/lmdb_env.h"

#define STRAY_PUTS_MAX 10000

/* *kept is false if there are too many already. */
bool stray_puts_add(struct lmdb_env *lmdb, const struct name *name, utc_t time, bool *kept,
                    struct error *error);

/* Forgets the name's put, if it has one that is not after that time. */
bool stray_puts_remove(struct lmdb_env *lmdb, const struct name *name, utc_t time,
                       struct error *error);

/* Takes out one that lies below the zone. The name is left empty if there is none. */
bool stray_puts_take(struct lmdb_env *lmdb, const struct name *zone, struct name *name, utc_t *time,
                     struct error *error);
