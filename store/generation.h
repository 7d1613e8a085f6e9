/* One import's names: blocks that never change, filed under a number that is never used again. */
#pragma once

#include "store/block_index.h"

struct generation {
    uint32_t id; /* 0 for a layer that has never been imported */
    uint32_t blocks;
    uint64_t names;
    struct block_index *block_index; /* may be NULL */
};

/* A place in a generation. Unless it has ended, the key and record are those of the name there. */
struct generation_scan {
    struct lmdb_env *lmdb;
    const struct generation *generation;
    struct block block;
    size_t index;
    bool ended;
    struct key key;
    struct text record;
};

/*
 * Goes to the first name that is not before the key. It succeeds only if sound blocks prove that
 * there is no name between the two.
 */
bool generation_seek(struct generation_scan *scan, struct lmdb_env *lmdb,
                     const struct generation *generation, struct text key, struct error *error);

/*
 * The same for a caller that wants only the keys that start with a prefix. If there are none, the
 * scan may end instead, which saves a wait for memory.
 */
bool generation_seek_prefix(struct generation_scan *scan, struct lmdb_env *lmdb,
                            const struct generation *generation, struct text prefix,
                            struct error *error);

/* A block's ordinal, and a place in that block. */
struct generation_guess {
    uint32_t block;
    uint32_t entry;
};

/* generation_seek(), whatever the guess, but sooner for that of a seek_hint.h. */
bool generation_seek_from(struct generation_scan *scan, struct lmdb_env *lmdb,
                          const struct generation *generation, struct text key,
                          struct generation_guess guess, struct error *error);

bool generation_next(struct generation_scan *scan, struct error *error);

/* Goes to the start of the next block, or ends if this is the last. */
bool generation_next_block(struct generation_scan *scan, struct error *error);

static inline bool generation_is_at(const struct generation_scan *scan, struct text key)
{
    return !scan->ended && text_equal(key_text(&scan->key), key);
}

/* Stores a checked block, after the others of its generation. The last of a generation closes it.
 */
bool generation_append(struct lmdb_env *lmdb, const struct block *block, bool is_last,
                       struct error *error);
