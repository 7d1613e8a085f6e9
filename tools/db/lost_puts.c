#include "tools/db/lost_puts.h"

void lost_puts_add(struct lost_puts *gaps, const struct gap *gap)
{
    if (gaps->count < LOST_PUTS_MAX) {
        gaps->gaps[gaps->count++] = *gap;
        return;
    }
    /* One gap that could be anywhere, and is newer than them all, stands for the rest. */
    gaps->gaps[0] = (struct gap){.line = gap->line, .time = gap->time};
    gaps->count = 1;
}

void lost_puts_close(struct lost_puts *gaps, const struct name *name)
{
    for (size_t i = gaps->count; i-- > 0;)
        if (name_equal(&gaps->gaps[i].name, name))
            gaps->gaps[i] = gaps->gaps[--gaps->count];
}

const struct gap *lost_puts_find(const struct lost_puts *gaps, const struct store *store,
                                 const struct name *zone)
{
    const struct store_zone *served = store_zone_named(store, zone);
    for (const struct gap *gap = gaps->gaps; served && gap < gaps->gaps + gaps->count; gap++)
        if (served->imported < gap->time &&
            (gap->name.length == 0 || store_zone_of(store, &gap->name) == served))
            return gap;
    return NULL;
}
