#include "server/store/overlay.h"

#include "server/store/pack.h"
#include "server/store/record.h"

static bool damaged(const struct tables *tables, struct error *error)
{
    return tables_damaged(tables, "a live change is altered or out of place", error);
}

static bool read_entry(const struct row *row, struct overlay_entry *entry)
{
    if (row->key.length <= KEY_ID || row->key.length > KEY_ID + KEY_MAX)
        return false;
    struct unpack input = unpack_sealed(row->value, row->key);
    entry->key = text_after(row->key, KEY_ID);
    entry->time = unpack_time(&input);
    entry->record = input.rest;
    return !input.failed;
}

bool overlay_seek(struct tables *tables, uint32_t zone, struct text key,
                  struct overlay_entry *entry, struct error *error)
{
    struct key_filed filed;
    struct text sought = key_file(&filed, zone, key);
    struct row row;
    entry->found = false;
    if (!tables_seek(tables, TABLE_CHANGES, sought, &row, error))
        return false;
    if (row.found && (!read_entry(&row, entry) || key_compare(row.key, sought) < 0))
        return damaged(tables, error);
    entry->found = key_id(row.key) == zone;
    return true;
}

bool overlay_next(struct tables *tables, uint32_t zone, struct overlay_entry *entry,
                  struct error *error)
{
    struct key key;
    key_set(&key, entry->key);
    key_successor(&key);
    return overlay_seek(tables, zone, key_text(&key), entry, error);
}

bool overlay_check_before(struct tables *tables, uint32_t zone, struct text key,
                          struct error *error)
{
    struct key_filed filed;
    struct text sought = key_file(&filed, zone, key);
    struct row row;
    struct overlay_entry entry;
    if (!tables_before(tables, TABLE_CHANGES, sought, &row, error))
        return false;
    return !row.found || (read_entry(&row, &entry) && key_compare(row.key, sought) < 0) ||
           damaged(tables, error);
}

bool overlay_put(struct tables *tables, uint32_t zone, const struct overlay_entry *entry,
                 struct error *error)
{
    struct key_filed filed;
    struct text key = key_file(&filed, zone, entry->key);
    char buffer[sizeof entry->time + RECORD_MAX + PACK_SEAL];
    struct writer value = writer_on(buffer, sizeof buffer);
    pack_time(&value, entry->time);
    writer_text(&value, entry->record);
    pack_seal(&value, key);
    return tables_put(tables, TABLE_CHANGES, key, writer_written(&value), error);
}

bool overlay_remove(struct tables *tables, uint32_t zone, struct text key, struct error *error)
{
    struct key_filed filed;
    return tables_delete(tables, TABLE_CHANGES, key_file(&filed, zone, key), error);
}
