#include "store/block_index.h"

#include <stdlib.h>

#define SIZE_BITS 16

_Static_assert(BLOCK_MAX < 1 << SIZE_BITS, "a block's size must fit in a sign");

struct block_index *block_index_new(uint32_t blocks)
{
    struct block_index *block_index =
        calloc(1, sizeof *block_index + blocks * sizeof(struct block_index_entry) + blocks / 8 + 1);
    if (block_index) {
        block_index->blocks = blocks;
        block_index->checked = (uint8_t *)&block_index->entries[blocks];
    }
    return block_index;
}

bool block_index_check(struct block_index *block_index, const struct block *block)
{
    if (!block_index)
        return block_check(block);
    uint8_t *byte = &block_index->checked[block->ordinal / 8];
    uint8_t bit = (uint8_t)(1U << block->ordinal % 8);
    if (!(*byte & bit) && block_check(block))
        *byte |= bit;
    return *byte & bit;
}

void block_index_learn(struct block_index *block_index, const struct lmdb_env *lmdb,
                       const struct block *block)
{
    bool is_last = block_index->known + 1 == block_index->blocks;
    block_index->stuck =
        !block || block->ordinal != block_index->known || (block->count == 0 && !is_last);
    if (block_index->stuck)
        return;
    struct block_index_entry *sign = &block_index->entries[block_index->known++];
    uint64_t offset = (uintptr_t)block->bytes.data - (uintptr_t)lmdb->map;
    if (block->bytes.length > lmdb->page_size / 2 && lmdb->map && offset < lmdb->map_size)
        sign->place = offset << SIZE_BITS | block->bytes.length;
    sign->window = UINT64_MAX;
    if (is_last)
        return;
    block_entry(block, block->count - 1, &block_index->from);
    sign->window = key_window(key_text(&block_index->from));
    key_successor(&block_index->from);
}

bool block_index_find(const struct block_index *block_index, const struct lmdb_env *lmdb,
                      struct text key, struct block *block)
{
    if (block_index->known == 0 || !lmdb->map)
        return false;
    uint64_t window = key_window(key);
    const struct block_index_entry *sign = block_index->entries;
    for (size_t span = block_index->known; span > 1;) {
        size_t half = span / 2;
        span -= half;
        __builtin_prefetch(sign + span / 2);
        __builtin_prefetch(sign + half + span / 2);
        sign += sign[half - 1].window < window ? half : 0;
    }
    /* Where the windows are equal, the key may be in this block or in a later one. */
    if (sign->window <= window || sign->place == 0)
        return false;
    struct text bytes = {lmdb->map + (sign->place >> SIZE_BITS), (uint16_t)sign->place};
    return block_open(block, bytes) && block->ordinal == sign - block_index->entries;
}
