/* As many keys and records as fit in memory, and their sorting. */
#pragma once

#include "store/pack.h"

#define SORTER_RUN_ITEM_HEADER \
    3 /* an item is the lengths of its key and record, and then the two */

struct sorter_item {
    struct text key; /* empty after the last item */
    struct text record;
};

/* Zeroed, it is empty. */
struct sorter_run {
    char *items;
    size_t used;
    size_t capacity;
    size_t count;
    struct sorter_run_slot *slots; /* once it is sorted */
    size_t next;
};

void sorter_run_free(struct sorter_run *run);

/* The bytes that it needs, sorting included. They must stay under 4 GB. */
size_t sorter_run_memory(const struct sorter_run *run);

/* These two fail only for lack of memory. */
bool sorter_run_add(struct sorter_run *run, struct text key, struct text record);
bool sorter_run_sort(struct sorter_run *run);

/* The next item, or NULL. Of those with one key it gives only the last that was added. */
const char *sorter_run_next(struct sorter_run *run);

/* Empties it for more additions. */
void sorter_run_clear(struct sorter_run *run);

static inline struct sorter_item sorter_run_item(const char *item)
{
    struct text key = {item + SORTER_RUN_ITEM_HEADER, (uint8_t)item[0]};
    return (struct sorter_item){key, {key.data + key.length, pack_load16(item + 1)}};
}

static inline size_t sorter_run_item_size(const char *item)
{
    return SORTER_RUN_ITEM_HEADER + (size_t)(uint8_t)item[0] + pack_load16(item + 1);
}
