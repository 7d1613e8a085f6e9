/* Finding a name's zone, which every query does. */
#include "store/catalog.h"

#include <stdlib.h>

struct catalog_slot {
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
static struct catalog_slot *slot_of(const struct catalog *catalog, struct text name)
{
    uint32_t hash = 2166136261U;
    for (size_t i = 0; i < name.length; i++)
        hash = (hash ^ (uint8_t)name.data[i]) * 16777619U;
    for (size_t i = hash ^ hash >> 16;; i++) {
        struct catalog_slot *slot = &catalog->slots[i & catalog->slot_mask];
        if (!slot->name.data || text_equal(slot->name, name))
            return slot;
    }
}

static struct catalog_slot *claim(struct catalog *catalog, struct text name)
{
    struct catalog_slot *slot = slot_of(catalog, name);
    slot->name = name;
    return slot;
}

bool catalog_index(struct catalog *catalog)
{
    size_t names = 1;
    for (size_t i = 0; i < catalog->served; i++)
        for (struct text name = name_text(&catalog->shown[i].name); name.length > 0;
             name = parent_of(name))
            names++;
    size_t size = 4;
    while (size < 2 * names)
        size *= 2;
    catalog->slots = calloc(size, sizeof *catalog->slots);
    if (!catalog->slots)
        return false;
    catalog->slot_mask = size - 1;

    for (size_t i = 0; i < catalog->served; i++) {
        struct text name = name_text(&catalog->shown[i].name);
        if (name.length > catalog->longest)
            catalog->longest = name.length;
        claim(catalog, name)->zone = &catalog->shown[i];
        while (name.length > 0) {
            name = parent_of(name);
            claim(catalog, name)->has_below = true;
        }
    }
    for (size_t i = 0; i < catalog->served; i++) {
        struct text name = name_text(&catalog->shown[i].name);
        if (name.length > 0)
            catalog->shown[i].parent = catalog_enclosing(catalog, parent_of(name));
    }
    return true;
}

const struct store_zone *catalog_served(const struct catalog *catalog, struct text name)
{
    return name.length <= catalog->longest ? slot_of(catalog, name)->zone : NULL;
}

const struct store_zone *catalog_enclosing(const struct catalog *catalog, struct text name)
{
    for (;; name = parent_of(name)) {
        const struct store_zone *zone = catalog_served(catalog, name);
        if (zone || name.length == 0)
            return zone;
    }
}

bool catalog_has_below(const struct catalog *catalog, struct text name)
{
    return name.length < catalog->longest && slot_of(catalog, name)->has_below;
}

const struct catalog_zone *catalog_named(const struct catalog *catalog, const struct name *name)
{
    const struct store_zone *shown = catalog_served(catalog, name_text(name));
    if (shown)
        return catalog_behind(catalog, shown);
    for (size_t i = catalog->served; i < catalog->count; i++)
        if (name_equal(&catalog->zones[i].name, name))
            return &catalog->zones[i];
    return NULL;
}

const struct catalog_zone *catalog_from_id(const struct catalog *catalog, uint32_t id)
{
    const struct catalog_zone *next = NULL;
    for (size_t i = 0; i < catalog->count; i++)
        if (catalog->zones[i].id >= id && (!next || catalog->zones[i].id < next->id))
            next = &catalog->zones[i];
    return next;
}
