#include "store/overlay_rows.h"

#include "store/pack.h"
#include "store/record.h"

#define MAX_VALUE (RECORD_MAX + KEY_MAX + 16)

/* The closing row is an entry that is not `found`. The fence is the key before, or empty. */
static bool find(struct lmdb_env *lmdb, uint32_t id, struct text key, struct overlay_entry *entry,
                 struct text *fence, struct error *error)
{
    struct key_filed filed;
    struct lmdb_row row;
    if (!lmdb_env_seek(lmdb, TABLE_CHANGES, key_file(&filed, id, key), &row, error))
        return false;
    struct unpack input = unpack_sealed(row.value, row.key);
    *fence = unpack_text(&input);
    entry->time = unpack_time(&input);
    entry->record = input.rest;
    if (!input.failed && key_id(row.key) == id && row.key.length <= KEY_ID + KEY_MAX &&
        fence->length <= KEY_MAX && entry->record.length <= RECORD_MAX) {
        entry->key = text_after(row.key, KEY_ID);
        entry->found = !text_equal(entry->key, KEY_END);
        if (key_compare(key, entry->key) <= 0 &&
            (fence->length == 0 || key_compare(*fence, key) < 0))
            return true;
    }
    lmdb_env_damaged(lmdb, "a live change is missing or altered", error);
    return false;
}

bool overlay_rows_seek(struct lmdb_env *lmdb, uint32_t id, struct text key,
                       struct overlay_entry *entry, struct error *error)
{
    struct text fence;
    entry->found = false;
    return id == 0 || find(lmdb, id, key, entry, &fence, error);
}

bool overlay_rows_next(struct lmdb_env *lmdb, uint32_t id, struct overlay_entry *entry,
                       struct error *error)
{
    struct key key;
    key_set(&key, entry->key);
    key_successor(&key);
    return overlay_rows_seek(lmdb, id, key_text(&key), entry, error);
}

static bool write_row(struct lmdb_env *lmdb, uint32_t id, const struct overlay_entry *entry,
                      struct text fence, struct error *error)
{
    struct key_filed filed;
    struct text key = key_file(&filed, id, entry->key);
    char buffer[MAX_VALUE];
    struct writer value = writer_on(buffer, sizeof buffer);
    pack_text(&value, fence);
    pack_time(&value, entry->time);
    writer_text(&value, entry->record);
    pack_seal(&value, key);
    return lmdb_env_put(lmdb, TABLE_CHANGES, key, writer_written(&value), error);
}

static bool delete_row(struct lmdb_env *lmdb, uint32_t id, struct text key, struct error *error)
{
    struct key_filed filed;
    return lmdb_env_delete(lmdb, TABLE_CHANGES, key_file(&filed, id, key), error);
}

bool overlay_rows_create(struct lmdb_env *lmdb, uint32_t id, struct error *error)
{
    struct overlay_entry closing = {.key = KEY_END, .time = UTC_NONE};
    return write_row(lmdb, id, &closing, TEXT(""), error);
}

bool overlay_rows_destroy(struct lmdb_env *lmdb, uint32_t id, struct error *error)
{
    return delete_row(lmdb, id, KEY_END, error);
}

bool overlay_rows_put(struct lmdb_env *lmdb, uint32_t id, const struct overlay_entry *entry,
                      struct error *error)
{
    struct overlay_entry next;
    struct text fence;
    struct key before;
    if (!find(lmdb, id, entry->key, &next, &fence, error))
        return false;
    key_set(&before, fence);
    return (overlay_is_at(&next, entry->key) || write_row(lmdb, id, &next, entry->key, error)) &&
           write_row(lmdb, id, entry, key_text(&before), error);
}

bool overlay_rows_remove(struct lmdb_env *lmdb, uint32_t id, struct text key, struct error *error)
{
    struct overlay_entry entry;
    struct text fence;
    return find(lmdb, id, key, &entry, &fence, error) &&
           overlay_rows_next(lmdb, id, &entry, error) &&
           write_row(lmdb, id, &entry, fence, error) && delete_row(lmdb, id, key, error);
}
