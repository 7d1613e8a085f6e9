#include "store/sorter_run.h"

#include <stdlib.h>

#include "store/key.h"

enum {
    WINDOW = 8,     /* bytes of a key that a slot holds, so that sorting seldom visits the item */
    FEW = 24,       /* slots that are sorted faster by insertion */
    LOOK_AHEAD = 16 /* items that are on their way into the cache */
};

struct sorter_run_slot {
    uint64_t window;
    uint32_t item;
} __attribute__((packed));

void sorter_run_free(struct sorter_run *run)
{
    free(run->items);
    free(run->slots);
}

void sorter_run_clear(struct sorter_run *run)
{
    free(run->slots);
    *run = (struct sorter_run){.items = run->items, .capacity = run->capacity};
}

size_t sorter_run_memory(const struct sorter_run *run)
{
    return run->used + 2 * run->count * sizeof *run->slots;
}

bool sorter_run_add(struct sorter_run *run, struct text key, struct text record)
{
    size_t size = SORTER_RUN_ITEM_HEADER + key.length + record.length;
    if (run->used + size > run->capacity) {
        size_t capacity = 2 * (run->used + size);
        char *items = realloc(run->items, capacity);
        if (!items)
            return false;
        run->items = items;
        run->capacity = capacity;
    }
    struct writer item = writer_on(run->items + run->used, size);
    pack_fixed(&item, key.length, 1);
    pack_fixed(&item, record.length, 2);
    writer_text(&item, key);
    writer_text(&item, record);
    run->used += size;
    run->count++;
    return true;
}

static struct text key_of(const struct sorter_run *run, struct sorter_run_slot slot)
{
    return sorter_run_item(run->items + slot.item).key;
}

static bool is_before(const struct sorter_run *run, struct sorter_run_slot a,
                      struct sorter_run_slot b)
{
    if (a.window != b.window)
        return a.window < b.window;
    return key_compare(key_of(run, a), key_of(run, b)) < 0;
}

static void sort_few(const struct sorter_run *run, struct sorter_run_slot *slots, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        struct sorter_run_slot slot = slots[i];
        size_t at = i;
        for (; at > 0 && is_before(run, slot, slots[at - 1]); at--)
            slots[at] = slots[at - 1];
        slots[at] = slot;
    }
}

/* A stable radix sort of keys that agree in their first `depth` bytes, which is at most KEY_MAX. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static void sort(const struct sorter_run *run, struct sorter_run_slot *slots,
                 struct sorter_run_slot *spare, size_t count, size_t depth)
{
    if (count <= FEW) {
        sort_few(run, slots, count);
        return;
    }
    if (depth > 0 && depth % WINDOW == 0) {
        for (size_t i = 0; i < count; i++) {
            if (i + LOOK_AHEAD < count)
                __builtin_prefetch(run->items + slots[i + LOOK_AHEAD].item);
            slots[i].window = key_window(text_after(key_of(run, slots[i]), depth));
        }
    }

    enum {
        BUCKETS = 128 /* keys are ASCII */
    };
    size_t shift = 8 * (WINDOW - 1 - depth % WINDOW);
    uint32_t ends[BUCKETS] = {0};
    for (size_t i = 0; i < count; i++)
        ends[(slots[i].window >> shift) % BUCKETS]++;
    uint32_t total = 0;
    bool all_alike = false;
    for (size_t bucket = 0; bucket < BUCKETS; bucket++) {
        uint32_t size = ends[bucket];
        all_alike |= size == count;
        ends[bucket] = total + (size == count ? size : 0);
        total += size;
    }
    if (!all_alike) {
        for (size_t i = 0; i < count; i++)
            spare[ends[(slots[i].window >> shift) % BUCKETS]++] = slots[i];
        memcpy(slots, spare, count * sizeof *slots);
    }
    /* The keys in bucket 0 have ended, so they are equal. */
    for (size_t bucket = 1; bucket < BUCKETS; bucket++)
        if (ends[bucket] - ends[bucket - 1] > 1)
            sort(run, slots + ends[bucket - 1], spare, ends[bucket] - ends[bucket - 1], depth + 1);
}

bool sorter_run_sort(struct sorter_run *run)
{
    run->slots = malloc((2 * run->count + 1) * sizeof *run->slots);
    if (!run->slots)
        return false;
    size_t at = 0;
    for (size_t i = 0; i < run->count; i++) {
        const char *item = run->items + at;
        run->slots[i] =
            (struct sorter_run_slot){key_window(sorter_run_item(item).key), (uint32_t)at};
        at += sorter_run_item_size(item);
    }
    sort(run, run->slots, run->slots + run->count, run->count, 0);
    return true;
}

const char *sorter_run_next(struct sorter_run *run)
{
    while (run->next < run->count) {
        const struct sorter_run_slot *slot = &run->slots[run->next++];
        if (run->next + LOOK_AHEAD < run->count) {
            const char *coming = run->items + slot[LOOK_AHEAD].item;
            __builtin_prefetch(coming);
            __builtin_prefetch(coming + 32);
        }
        if (run->next == run->count || slot[0].window != slot[1].window ||
            !text_equal(key_of(run, slot[0]), key_of(run, slot[1])))
            return run->items + slot->item;
    }
    return NULL;
}
