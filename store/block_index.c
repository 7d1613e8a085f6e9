#include "store/block_index.h"

#include <stdalign.h>
#include <stdlib.h>

#define SIZE_BITS 16
#define FANOUT 8      /* so that a node is one cache line */
#define MAX_LEVELS 10 /* above the leaves, for 2^32 blocks */

_Static_assert(BLOCK_MAX < 1 << SIZE_BITS, "a block's size must fit beside its offset");

/*
 * A node of a B-tree without pointers. For each child it has key_window() of the last key in that
 * child, inverted, so that zeroed memory reads as "every key is here or earlier".
 */
struct node {
    alignas(64) uint64_t bounds[FANOUT];
};

struct leaf {
    struct node node;
    uint64_t places[FANOUT]; /* the offset in the map, then the size; 0 if the block may move */
};

struct block_index {
    uint32_t blocks;
    uint32_t known; /* so many blocks, from the first on, are in the tree */
    bool stuck;     /* at a block that cannot be read */
    size_t height;
    struct leaf *leaves;
    struct node *levels[MAX_LEVELS]; /* from the leaves' parents up to the root */
    uint8_t *checked;
    struct key wanted;
};

static size_t parents_of(size_t children)
{
    return (children + FANOUT - 1) / FANOUT;
}

struct block_index *block_index_new(uint32_t blocks)
{
    const size_t leaves = blocks > 0 ? parents_of(blocks) : 1;
    size_t nodes = 1; /* to spare, for the alignment */
    for (size_t count = leaves; count > 1; nodes += count)
        count = parents_of(count);
    struct block_index *index = calloc(1, sizeof *index + leaves * sizeof(struct leaf) +
                                              nodes * sizeof(struct node) + blocks / 8 + 1);
    if (!index)
        return NULL;

    char *after = (char *)(index + 1);
    index->blocks = blocks;
    index->leaves = (struct leaf *)(after + -(uintptr_t)after % alignof(struct leaf));
    struct node *next = (struct node *)(index->leaves + leaves);
    for (size_t count = leaves; count > 1; next += count) {
        count = parents_of(count);
        index->levels[index->height++] = next;
    }
    index->checked = (uint8_t *)next;
    return index;
}

bool block_index_check(struct block_index *index, const struct block *block)
{
    if (!index)
        return block_check(block);
    uint8_t *byte = &index->checked[block->ordinal / 8];
    uint8_t bit = (uint8_t)(1U << block->ordinal % 8);
    if (!(*byte & bit) && block_check(block))
        *byte |= bit;
    return *byte & bit;
}

const struct key *block_index_wanted(const struct block_index *index, const struct lmdb_env *lmdb)
{
    if (index->known == index->blocks || index->stuck)
        return NULL;
    /* A block has its place once it is committed. */
    return lmdb->txn == lmdb->reader || (lmdb->map && !lmdb->has_put_blocks) ? &index->wanted
                                                                             : NULL;
}

static uint64_t *bound_of(const struct block_index *index, size_t ordinal)
{
    return &index->leaves[ordinal / FANOUT].node.bounds[ordinal % FANOUT];
}

static uint64_t *place_of(const struct block_index *index, size_t ordinal)
{
    return &index->leaves[ordinal / FANOUT].places[ordinal % FANOUT];
}

void block_index_learn(struct block_index *index, const struct lmdb_env *lmdb,
                       const struct block *block)
{
    const bool is_last = index->known + 1 == index->blocks;
    index->stuck = !block || block->ordinal != index->known || (block->count == 0 && !is_last);
    if (index->stuck)
        return;
    size_t child = index->known++;
    const uint64_t offset = (uintptr_t)block->bytes.data - (uintptr_t)lmdb->map;
    if (block->bytes.length > lmdb->page_size / 2 && lmdb->map && offset < lmdb->map_size)
        *place_of(index, child) = offset << SIZE_BITS | block->bytes.length;
    if (is_last)
        return;

    block_entry(block, block->count - 1, &index->wanted);
    const uint64_t bound = ~key_window(key_text(&index->wanted));
    key_successor(&index->wanted);
    *bound_of(index, child) = bound;
    for (size_t level = 0; level < index->height && child % FANOUT == FANOUT - 1; level++) {
        child /= FANOUT;
        index->levels[level][child / FANOUT].bounds[child % FANOUT] = bound;
    }
}

/* The first child whose last key may not be before the sought one. Free of branches. */
static size_t search_node(const struct node *node, uint64_t sought)
{
    size_t child = 0;
#pragma GCC unroll 7
    for (size_t i = 0; i < FANOUT - 1; i++)
        child += node->bounds[i] > sought;
    return child;
}

uint32_t block_index_find_leaf(const struct block_index *index, struct text key)
{
    const uint64_t sought = ~key_window(key);
    size_t child = 0;
    for (size_t level = index->height; level-- > 0;)
        child = child * FANOUT + search_node(&index->levels[level][child], sought);
    __builtin_prefetch(index->leaves[child].node.bounds);
    __builtin_prefetch(index->leaves[child].places);
    return (uint32_t)child;
}

/* Empty if its place is not known. */
static struct text bytes_of(const struct block_index *index, const struct lmdb_env *lmdb,
                            size_t ordinal)
{
    const uint64_t place = ordinal < index->known && lmdb->map ? *place_of(index, ordinal) : 0;
    return place ? (struct text){lmdb->map + (place >> SIZE_BITS), (uint16_t)place} : TEXT("");
}

uint32_t block_index_find_block(const struct block_index *index, const struct lmdb_env *lmdb,
                                uint32_t leaf, struct text key)
{
    const uint64_t sought = ~key_window(key);
    const size_t ordinal = (size_t)leaf * FANOUT + search_node(&index->leaves[leaf].node, sought);
    /* Where several blocks end in keys that start like this one, only LMDB can tell them apart. */
    if (ordinal >= index->known ||
        (*bound_of(index, ordinal) == sought && ordinal + 1 < index->known &&
         *bound_of(index, ordinal + 1) == sought))
        return BLOCK_INDEX_NONE;
    block_prefetch(bytes_of(index, lmdb, ordinal));
    return (uint32_t)ordinal;
}

bool block_index_open(const struct block_index *index, const struct lmdb_env *lmdb,
                      uint32_t ordinal, struct block *block)
{
    return block_open(block, bytes_of(index, lmdb, ordinal)) && block->ordinal == ordinal;
}
