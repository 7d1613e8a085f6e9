#include "server/store/guide.h"

#include <stdlib.h>

#define SIZE_BITS 16

_Static_assert(BLOCK_MAX < 1 << SIZE_BITS, "a block's size must fit in a sign");

struct guide *guide_new(uint32_t blocks)
{
    struct guide *guide =
        calloc(1, sizeof *guide + blocks * sizeof(struct guide_sign) + blocks / 8 + 1);
    if (guide) {
        guide->blocks = blocks;
        guide->checked = (uint8_t *)&guide->signs[blocks];
    }
    return guide;
}

bool guide_check(struct guide *guide, const struct block *block)
{
    if (!guide)
        return block_check(block);
    uint8_t *byte = &guide->checked[block->ordinal / 8];
    uint8_t bit = (uint8_t)(1U << block->ordinal % 8);
    if (!(*byte & bit) && block_check(block))
        *byte |= bit;
    return *byte & bit;
}

void guide_learn(struct guide *guide, const struct tables *tables, const struct block *block)
{
    bool is_last = guide->known + 1 == guide->blocks;
    guide->stuck = !block || block->ordinal != guide->known || (block->count == 0 && !is_last);
    if (guide->stuck)
        return;
    struct guide_sign *sign = &guide->signs[guide->known++];
    uint64_t offset = (uintptr_t)block->bytes.data - (uintptr_t)tables->map;
    if (block->bytes.length > tables->page_size / 2 && tables->map && offset < tables->map_size)
        sign->place = offset << SIZE_BITS | block->bytes.length;
    sign->window = UINT64_MAX;
    if (is_last)
        return;
    block_entry(block, block->count - 1, &guide->from);
    sign->window = key_window(key_text(&guide->from));
    key_successor(&guide->from);
}

bool guide_find(const struct guide *guide, const struct tables *tables, struct text key,
                struct block *block)
{
    if (guide->known == 0 || !tables->map)
        return false;
    uint64_t window = key_window(key);
    const struct guide_sign *sign = guide->signs;
    for (size_t span = guide->known; span > 1;) {
        size_t half = span / 2;
        span -= half;
        __builtin_prefetch(sign + span / 2);
        __builtin_prefetch(sign + half + span / 2);
        sign += sign[half - 1].window < window ? half : 0;
    }
    /* Where the windows are equal, the key may be in this block or in a later one. */
    if (sign->window <= window || sign->place == 0)
        return false;
    struct text bytes = {tables->map + (sign->place >> SIZE_BITS), (uint16_t)sign->place};
    return block_open(block, bytes) && block->ordinal == sign - guide->signs;
}
