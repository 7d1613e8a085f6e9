#include "store/zone_index.h"

#include <stdlib.h>

struct zone_index_slot {
    struct text name;              /* its data is NULL in a free slot */
    const struct store_zone *zone; /* NULL if the name only lies above zones */
    bool has_below;
};

/* The name is not the root. */
static struct text parent_of(struct text name)
{
    const char *dot = memchr(name.data, '.', name.length);
    return text_after(name, dot ? (size_t)(dot - name.data) + 1 : name.length);
}

/* The name's slot, or the free one where it would go. FNV-1a will do: the operator fills it. */
static struct zone_index_slot *slot_of(const struct zone_index *index, struct text name)
{
    uint32_t hash = 2166136261U;
    for (size_t i = 0; i < name.length; i++)
        hash = (hash ^ (uint8_t)name.data[i]) * 16777619U;
    for (size_t i = hash ^ hash >> 16;; i++) {
        struct zone_index_slot *slot = &index->slots[i & index->slot_mask];
        if (!slot->name.data || text_equal(slot->name, name))
            return slot;
    }
}

static struct zone_index_slot *claim(struct zone_index *index, struct text name)
{
    struct zone_index_slot *slot = slot_of(index, name);
    slot->name = name;
    return slot;
}

bool zone_index_build(struct zone_index *index, struct store_zone *zones, size_t count)
{
    size_t names = 1;
    for (size_t i = 0; i < count; i++)
        for (struct text name = name_text(&zones[i].name); name.length > 0; name = parent_of(name))
            names++;
    size_t size = 4;
    while (size < 2 * names)
        size *= 2;
    index->slots = calloc(size, sizeof *index->slots);
    if (!index->slots)
        return false;
    index->slot_mask = size - 1;

    for (size_t i = 0; i < count; i++) {
        struct text name = name_text(&zones[i].name);
        if (name.length > index->longest)
            index->longest = name.length;
        claim(index, name)->zone = &zones[i];
        while (name.length > 0) {
            name = parent_of(name);
            claim(index, name)->has_below = true;
        }
    }
    for (size_t i = 0; i < count; i++) {
        struct text name = name_text(&zones[i].name);
        if (name.length > 0)
            zones[i].parent = zone_index_enclosing(index, parent_of(name));
    }
    return true;
}

const struct store_zone *zone_index_find(const struct zone_index *index, struct text name)
{
    return name.length <= index->longest ? slot_of(index, name)->zone : NULL;
}

const struct store_zone *zone_index_enclosing(const struct zone_index *index, struct text name)
{
    for (;; name = parent_of(name)) {
        const struct store_zone *zone = zone_index_find(index, name);
        if (zone || name.length == 0)
            return zone;
    }
}

bool zone_index_has_below(const struct zone_index *index, struct text name)
{
    return name.length < index->longest && slot_of(index, name)->has_below;
}

void zone_index_free(struct zone_index *index)
{
    free(index->slots);
}
