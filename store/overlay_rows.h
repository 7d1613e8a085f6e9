/*
 * Live changes as rows of LMDB, filed under an id: for each name, the newest. Each row names the
 * key before it, and a closing row follows the last, so one seek proves that a name has none. The
 * id 0 stands for no rows.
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

static inline bool overlay_is_at(const struct overlay_entry *entry, struct text key)
{
    return entry->found && text_equal(entry->key, key);
}

/* Finds the first entry that is not before the key. */
bool overlay_rows_seek(struct lmdb_env *lmdb, uint32_t id, struct text key,
                       struct overlay_entry *entry, struct error *error);
bool overlay_rows_next(struct lmdb_env *lmdb, uint32_t id, struct overlay_entry *entry,
                       struct error *error);

/* Adds the closing row of a new id, and removes that of an id that has no other. */
bool overlay_rows_create(struct lmdb_env *lmdb, uint32_t id, struct error *error);
bool overlay_rows_destroy(struct lmdb_env *lmdb, uint32_t id, struct error *error);

/* The texts that these two are given do not lie in the database. */
bool overlay_rows_put(struct lmdb_env *lmdb, uint32_t id, const struct overlay_entry *entry,
                      struct error *error);
bool overlay_rows_remove(struct lmdb_env *lmdb, uint32_t id, struct text key, struct error *error);
