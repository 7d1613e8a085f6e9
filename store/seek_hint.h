/*
 * A guess at a key's place in a generation. In a large zone a lookup waits for memory three times:
 * for the index, the block and the entry. A hint is worked out in steps that each start one of
 * those fetches and return, so that the waits of several lookups overlap.
 *
 * The seek checks the guess, so a hint that is unfinished or wrong costs only time. It lasts until
 * the view ends.
 */
#pragma once

#include "common/error.h"
#include "store/key.h"

#define SEEK_HINT_STEPS 2 /* after the start */

struct generation;
struct generation_scan;
struct lmdb_env;

struct seek_hint {
    const struct lmdb_env *lmdb;
    const struct generation *generation;
    uint32_t steps_left;
    uint32_t leaf;
    uint32_t block;
    uint32_t entry;
    struct key key;
};

/* The caller has filled in the key. */
void seek_hint_start(struct seek_hint *hint, const struct lmdb_env *lmdb,
                     const struct generation *generation);

/* Takes the next step, if steps_left is not 0. */
void seek_hint_advance(struct seek_hint *hint);

/* generation_seek() for the hint's key. The guess is used if it was made for that generation. */
bool seek_hint_follow(const struct seek_hint *hint, struct generation_scan *scan,
                      struct lmdb_env *lmdb, const struct generation *generation,
                      struct error *error);
