/*
 * What one process has learnt of a generation: which blocks it has checked, and where they lie in
 * the map. With the latter a lookup reads a few cache lines instead of searching LMDB's tree. That
 * is sound because a value of over half a page has pages of its own, which stay put until it is
 * deleted. The index takes 17 bytes a block, and is never stored.
 *
 * It only suggests a block. The block's own keys prove whether it is the right one: generation.c.
 */
#pragma once

#include "store/block.h"
#include "store/lmdb_env.h"

#define BLOCK_INDEX_NONE UINT32_MAX /* in the place of a block's ordinal */

struct block_index;

/* For free(). NULL if there is no memory, which only makes lookups slower. */
struct block_index *block_index_new(uint32_t blocks);

/* block_check(), once for each block. The index may be NULL. */
bool block_index_check(struct block_index *index, const struct block *block);

/* The key that leads to the block that is to be learnt now, or NULL if there is none. */
const struct key *block_index_wanted(const struct block_index *index, const struct lmdb_env *lmdb);

/* Takes note of the checked block that the wanted key has led to; NULL if there was none. */
void block_index_learn(struct block_index *index, const struct lmdb_env *lmdb,
                       const struct block *block);

/*
 * A search, in two steps so that the caller can do other work while memory is fetched. Each starts
 * to fetch what follows it. The first finds a leaf of the index. The second gives the block that
 * has the key's place, or at worst the one before it; BLOCK_INDEX_NONE if the index cannot tell.
 */
uint32_t block_index_find_leaf(const struct block_index *index, struct text key);
uint32_t block_index_find_block(const struct block_index *index, const struct lmdb_env *lmdb,
                                uint32_t leaf, struct text key);

/* Opens a checked block by any ordinal. False if its place is not known. */
bool block_index_open(const struct block_index *index, const struct lmdb_env *lmdb,
                      uint32_t ordinal, struct block *block);
