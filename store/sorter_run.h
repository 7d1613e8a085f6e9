/* As many keys and records as fit in memory, and their sorting. */
#pragma once

#include "server/store/pack.h"
#include "server/store/sorter.h"

#define RUN_ITEM_HEADER 3 /* an item is the lengths of its key and record, and then the two */

/* Zeroed, it is empty. */
struct run {
    char *items;
    size_t used;
    size_t capacity;
    size_t count;
    struct run_slot *slots; /* once it is sorted */
    size_t next;
};

void run_free(struct run *run);

/* The bytes that it needs, sorting included. They must stay under 4 GB. */
size_t run_memory(const struct run *run);

/* These two fail only for lack of memory. */
bool run_add(struct run *run, struct text key, struct text record);
bool run_sort(struct run *run);

/* The next item, or NULL. Of those with one key it gives only the last that was added. */
const char *run_next(struct run *run);

/* Empties it for more additions. */
void run_clear(struct run *run);

static inline struct sorter_item run_item(const char *item)
{
    struct text key = {item + RUN_ITEM_HEADER, (uint8_t)item[0]};
    return (struct sorter_item){key, {key.data + key.length, pack_load16(item + 1)}};
}

static inline size_t run_item_size(const char *item)
{
    return RUN_ITEM_HEADER + (size_t)(uint8_t)item[0] + pack_load16(item + 1);
}
