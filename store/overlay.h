/*
 * The live changes that lie over a zone's registrations: for each name, the newest. Each row names
 * the key before it, and a closing row follows the last, so one seek proves that a name has none.
 * A zone's overlay is filed under its id; 0 stands for the overlay of a zone that has no changes.
 */
#pragma once

#include "store/key.h"
#include "store/lmdb_env.h"

struct overlay_entry {
    bool found;
    struct text key;
    utc_t time;
    struct text record; /* empty for a deletion */
};

/* The times up to which a zone's registrations have superseded its live changes. */
struct overlay_horizon {
    utc_t puts;
    utc_t deletions;
};

/* Whether the change still counts. At a tie, doubt frees no name. */
static inline bool overlay_in_force(const struct overlay_entry *entry,
                                    struct overlay_horizon horizon)
{
    return entry->record.length > 0 ? entry->time >= horizon.puts : entry->time > horizon.deletions;
}

static inline bool overlay_is_at(const struct overlay_entry *entry, struct text key)
{
    return entry->found && text_equal(entry->key, key);
}

/* Finds the first entry that is not before the key. */
bool overlay_seek(struct lmdb_env *lmdb, uint32_t overlay, struct text key,
                  struct overlay_entry *entry, struct error *error);
bool overlay_next(struct lmdb_env *lmdb, uint32_t overlay, struct overlay_entry *entry,
                  struct error *error);

/* Makes an empty overlay, and removes one. */
bool overlay_create(struct lmdb_env *lmdb, uint32_t overlay, struct error *error);
bool overlay_destroy(struct lmdb_env *lmdb, uint32_t overlay, struct error *error);

/* The texts that these two are given do not lie in the database. */
bool overlay_put(struct lmdb_env *lmdb, uint32_t overlay, const struct overlay_entry *entry,
                 struct error *error);
bool overlay_remove(struct lmdb_env *lmdb, uint32_t overlay, struct text key, struct error *error);
