#include "store/overlay.h"

#include "store/pack.h"

bool overlay_is_plain(const struct overlay *overlay)
{
    uint32_t others = overlay->frozen;
    for (size_t i = 0; i < OVERLAY_RUNS; i++)
        others |= overlay->runs[i].id;
    return others == 0;
}

struct text overlay_pack_folded(const struct overlay_entry *entry, char buffer[OVERLAY_MAX_FOLDED])
{
    struct writer writer = writer_on(buffer, OVERLAY_MAX_FOLDED);
    pack_time(&writer, entry->time);
    writer_text(&writer, entry->record);
    return writer_written(&writer);
}

static bool unpack_folded(const struct generation_scan *run, struct overlay_entry *entry,
                          struct error *error)
{
    struct unpack input = {.rest = run->record};
    entry->found = true;
    entry->key = key_text(&run->key);
    entry->time = unpack_time(&input);
    entry->record = input.rest;
    return (!input.failed && entry->record.length <= RECORD_MAX) ||
           lmdb_env_damaged(run->lmdb, "a live change cannot be read", error);
}

static bool comes_first(struct text key, const struct overlay_entry *entry)
{
    return !entry->found || key_compare(key, entry->key) < 0;
}

/* The least key wins, and of the parts that are at it the newest. */
static bool choose(struct overlay_scan *scan, struct error *error)
{
    scan->entry = scan->frozen.found && comes_first(scan->frozen.key, &scan->rows) ? scan->frozen
                                                                                   : scan->rows;
    for (const struct generation_scan *run = scan->runs; run < scan->runs + OVERLAY_RUNS; run++)
        if (!run->ended && comes_first(key_text(&run->key), &scan->entry) &&
            !unpack_folded(run, &scan->entry, error))
            return false;
    return true;
}

bool overlay_seek(struct overlay_scan *scan, struct lmdb_env *lmdb, const struct overlay *overlay,
                  struct text key, struct error *error)
{
    scan->entry.found = false;
    if (!overlay)
        return true;
    scan->lmdb = lmdb;
    scan->overlay = overlay;
    for (size_t i = 0; i < OVERLAY_RUNS; i++) {
        scan->runs[i].ended = true;
        if (overlay->runs[i].id != 0 &&
            !generation_seek(&scan->runs[i], lmdb, &overlay->runs[i], key, error))
            return false;
    }
    return overlay_rows_seek(lmdb, overlay->rows, key, &scan->rows, error) &&
           overlay_rows_seek(lmdb, overlay->frozen, key, &scan->frozen, error) &&
           choose(scan, error);
}

bool overlay_next(struct overlay_scan *scan, struct error *error)
{
    struct key left;
    key_set(&left, scan->entry.key);
    const struct text key = key_text(&left);
    for (struct generation_scan *run = scan->runs; run < scan->runs + OVERLAY_RUNS; run++)
        if (generation_is_at(run, key) && !generation_next(run, error))
            return false;
    return (!overlay_is_at(&scan->rows, key) ||
            overlay_rows_next(scan->lmdb, scan->overlay->rows, &scan->rows, error)) &&
           (!overlay_is_at(&scan->frozen, key) ||
            overlay_rows_next(scan->lmdb, scan->overlay->frozen, &scan->frozen, error)) &&
           choose(scan, error);
}

bool overlay_get(struct lmdb_env *lmdb, const struct overlay *overlay, struct text key,
                 struct overlay_entry *entry, struct error *error)
{
    struct overlay_scan scan;
    if (!overlay_seek(&scan, lmdb, overlay, key, error))
        return false;
    *entry = overlay_is_at(&scan.entry, key)
                 ? scan.entry
                 : (struct overlay_entry){.time = UTC_NONE, .record = TEXT("")};
    entry->key = key;
    return true;
}
