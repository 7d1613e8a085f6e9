/* The live changes that lie over a zone's registrations: for each name, the newest. */
#pragma once

#include "server/store/key.h"
#include "server/store/tables.h"

struct overlay_entry {
    bool found;
    struct text key;
    utc_t time;
    struct text record; /* empty for a deletion */
};

/* Whether the change counts beside registrations of that time. At a tie, doubt frees no name. */
static inline bool overlay_in_force(const struct overlay_entry *entry, utc_t imported)
{
    return entry->record.length > 0 ? entry->time >= imported : entry->time > imported;
}

static inline bool overlay_is_at(const struct overlay_entry *entry, struct text key)
{
    return entry->found && text_equal(entry->key, key);
}

/* Finds the zone's first entry that is not before the key. */
bool overlay_seek(struct tables *tables, uint32_t zone, struct text key,
                  struct overlay_entry *entry, struct error *error);
bool overlay_next(struct tables *tables, uint32_t zone, struct overlay_entry *entry,
                  struct error *error);

/*
 * Checks the entry before the key, as overlay_seek() does the one after it. A search that was led
 * astray, or past an entry whose key is damaged, ends between two that do not pass.
 */
bool overlay_check_before(struct tables *tables, uint32_t zone, struct text key,
                          struct error *error);

bool overlay_put(struct tables *tables, uint32_t zone, const struct overlay_entry *entry,
                 struct error *error);
bool overlay_remove(struct tables *tables, uint32_t zone, struct text key, struct error *error);
