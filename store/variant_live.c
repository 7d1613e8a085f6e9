#include "store/variant_live.h"

#include "store/variant_key.h"

struct update {
    struct lmdb_env *lmdb;
    uint32_t rows;
    bool is_put;
};

static bool update_entry(void *context, struct text key, struct error *error)
{
    const struct update *update = context;
    struct overlay_entry entry;
    if (!overlay_rows_seek(update->lmdb, update->rows, key, &entry, error))
        return false;
    if (overlay_is_at(&entry, key) == update->is_put)
        return true;
    entry = (struct overlay_entry){
        .found = true, .key = key, .time = UTC_NONE, .record = VARIANT_RECORD};
    return update->is_put ? overlay_rows_put(update->lmdb, update->rows, &entry, error)
                          : overlay_rows_remove(update->lmdb, update->rows, key, error);
}

bool variant_live_update(struct lmdb_env *lmdb, uint32_t live_variants,
                         const struct variant_rules *rules, struct text name_key, bool is_put,
                         struct error *error)
{
    struct update update = {lmdb, live_variants, is_put};
    return variant_visit_entries(rules, name_key, update_entry, &update, error);
}

bool variant_live_build(struct lmdb_env *lmdb, uint32_t live_variants,
                        const struct variant_rules *rules, const struct overlay *changes,
                        struct error *error)
{
    if (!overlay_rows_create(lmdb, live_variants, error))
        return false;
    /* A write may move the rows, so each is sought anew by a copy of the last key. */
    for (struct key key = {0};; key_successor(&key)) {
        struct overlay_scan scan;
        if (!overlay_seek(&scan, lmdb, changes, key_text(&key), error))
            return false;
        const struct overlay_entry change = scan.entry;
        if (!change.found)
            return true;
        key_set(&key, change.key);
        if (change.record.length > 0 &&
            !variant_live_update(lmdb, live_variants, rules, key_text(&key), true, error))
            return false;
    }
}
