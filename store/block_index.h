/*
 * What one process has learnt of a generation: which blocks it has checked, and where they lie in
 * the map. With the latter a lookup searches one dense array instead of LMDB's tree. That is sound
 * because a value of over half a page has pages of its own, which stay put until it is deleted.
 */
#pragma once

#include "store/block.h"
#include "store/lmdb_env.h"

struct block_index {
    uint32_t blocks;
    uint32_t known;  /* so many blocks, from the first on, have their signs */
    bool stuck;      /* at a block that cannot be read */
    struct key from; /* leads to the next block */
    uint8_t *checked;
    struct block_index_entry {
        uint64_t window; /* of the key that the block is filed under */
        uint64_t place;  /* its offset in the map, then 16 bits of size; 0 if it may move */
    } entries[];
};

/* For free(). NULL if there is no memory, which only makes lookups slower. */
struct block_index *block_index_new(uint32_t blocks);

/* block_check(), once for each block. The guide may be NULL. */
bool block_index_check(struct block_index *block_index, const struct block *block);

/* Whether block_index_learn() is due now. */
static inline bool block_index_is_learning(const struct block_index *block_index,
                                           const struct lmdb_env *lmdb)
{
    return block_index->known < block_index->blocks && !block_index->stuck &&
           lmdb->txn == lmdb->reader;
}

/* Takes note of the checked block that `from` has led to; NULL if there was none. */
void block_index_learn(struct block_index *block_index, const struct lmdb_env *lmdb,
                       const struct block *block);

/* Opens the block that a seek for the key would find. False if the guide cannot tell. */
bool block_index_find(const struct block_index *block_index, const struct lmdb_env *lmdb,
                      struct text key, struct block *block);
