/*
 * What one process has learnt of a generation: which blocks it has checked, and where they lie in
 * the map. With the latter a lookup searches one dense array instead of LMDB's tree. That is sound
 * because a value of over half a page has pages of its own, which stay put until it is deleted.
 */
#pragma once

#include "server/store/block.h"
#include "server/store/tables.h"

struct guide {
    uint32_t blocks;
    uint32_t known;  /* so many blocks, from the first on, have their signs */
    bool stuck;      /* at a block that cannot be read */
    struct key from; /* leads to the next block */
    uint8_t *checked;
    struct guide_sign {
        uint64_t window; /* of the key that the block is filed under */
        uint64_t place;  /* its offset in the map, then 16 bits of size; 0 if it may move */
    } signs[];
};

/* For free(). NULL if there is no memory, which only makes lookups slower. */
struct guide *guide_new(uint32_t blocks);

/* block_check(), once for each block. The guide may be NULL. */
bool guide_check(struct guide *guide, const struct block *block);

/* Whether guide_learn() is due now. */
static inline bool guide_is_learning(const struct guide *guide, const struct tables *tables)
{
    return guide->known < guide->blocks && !guide->stuck && tables->txn == tables->reader;
}

/* Takes note of the checked block that `from` has led to; NULL if there was none. */
void guide_learn(struct guide *guide, const struct tables *tables, const struct block *block);

/* Opens the block that a seek for the key would find. False if the guide cannot tell. */
bool guide_find(const struct guide *guide, const struct tables *tables, struct text key,
                struct block *block);
