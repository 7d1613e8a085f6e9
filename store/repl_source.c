#include "store/repl_source.h"

#include <errno.h>
#include <libdeflate.h>
#include <stdlib.h>
#include <sys/random.h>

#include "common/clock.h"
#include "store/completeness.h"
#include "store/journal.h"

_Static_assert((BLOCK_MAX + 4) * REPL_SOURCE_PART_BLOCKS <= REPL_SOURCE_MAX_PART,
               "a part must fit");

bool repl_source_attach(struct store *store, struct error *error)
{
    return store_write_begin(store, error) &&
           store_write_end(store,
                           store_lock_feed(store, error) && completeness_begin_feed(store, error),
                           error);
}

bool repl_source_published(struct store *store, struct fleet_mark *mark, struct error *error)
{
    if (!store_read_begin(store, error))
        return false;
    *mark = store->head.role == FLEET_SOURCE ? store->head.mark : (struct fleet_mark){0};
    store_read_end(store);
    return true;
}

/*
 * Makes a number that is later than both. The clock orders it among those that are not known here,
 * and the random step keeps two copies of one database from making the same.
 */
static bool make_later(uint64_t one, uint64_t other, uint64_t *later, struct error *error)
{
    uint16_t step = 0;
    if (getrandom(&step, sizeof step, 0) != sizeof step)
        return error_system(error, "cannot get random numbers");
    uint64_t known = fleet_is_later(one, other) ? one : other;
    uint64_t next = (known % 2 == 0 ? known : 0) + 2 + (uint64_t)step * 2;
    uint64_t now = (uint64_t)clock_utc() * 2;
    *later = next > now ? next : now;
    return true;
}

static bool start_journal(struct store *store, uint64_t source, uint64_t past_epoch,
                          struct error *error)
{
    uint64_t epoch = 0;
    if (!make_later(past_epoch, store->head.mark.epoch, &epoch, error) ||
        !store_leave_fleet(store, error))
        return false;
    store->head.role = FLEET_SOURCE;
    store->head.mark = (struct fleet_mark){.source = source, .epoch = epoch};
    return true;
}

/* A replaced source is stored as a database that is alone, with its successor's number. */
static bool is_replaced(const struct store *store)
{
    return store->head.role == FLEET_ALONE && store->head.mark.source != 0;
}

static bool take_over(struct store *store, uint64_t rival, struct error *error)
{
    /* A former source lacks what was sent to the other one, right up to now. So does a backup. */
    bool has_missed = is_replaced(store) || (store->head.role == FLEET_SOURCE && rival != 0);
    uint64_t source = 0;
    return completeness_take_into_use(store, stamp_now(&store->stamp), error) &&
           (!has_missed || completeness_lose_all(store, GAP_REPLACED, error)) &&
           make_later(rival, store->head.mark.source, &source, error) &&
           start_journal(store, source, 0, error);
}

bool repl_source_take_over(struct store *store, uint64_t rival, struct fleet_mark *mark,
                           struct error *error)
{
    if (!store_write_begin(store, error) ||
        !store_write_end(store, take_over(store, rival, error), error))
        return false;
    *mark = store->head.mark;
    return true;
}

bool repl_source_restart(struct store *store, uint64_t epoch, struct fleet_mark *mark,
                         struct error *error)
{
    if (!store_write_begin(store, error) ||
        !store_write_end(store, start_journal(store, store->head.mark.source, epoch, error), error))
        return false;
    *mark = store->head.mark;
    return true;
}

static bool step_down(struct store *store, uint64_t successor, struct error *error)
{
    if (!store_leave_fleet(store, error))
        return false;
    store->head.mark.source = successor;
    return completeness_lose_all(store, GAP_REPLACED, error);
}

bool repl_source_step_down(struct store *store, uint64_t successor, struct error *error)
{
    return store_write_begin(store, error) &&
           store_write_end(store, step_down(store, successor, error), error);
}

bool repl_source_is_replaced(struct store *store, bool *replaced, struct error *error)
{
    if (!store_read_begin(store, error))
        return false;
    *replaced = is_replaced(store);
    store_read_end(store);
    return true;
}

static bool check_epoch(const struct store *store, const struct fleet_mark *mark,
                        struct error *error)
{
    return store->head.mark.epoch == mark->epoch ||
           error_set(error, "the journal has ended, after an import of older data or an overflow");
}

static uint64_t last_position(const struct store *store)
{
    return store->head.mark.position + store->head.backlog;
}

static bool get_entry(struct store *store, uint64_t position, struct text *entry,
                      struct error *error)
{
    struct serial_key serial;
    struct text key = lmdb_env_serial_key(&serial, position);
    struct lmdb_row row;
    if (!lmdb_env_get(&store->lmdb, TABLE_JOURNAL, key, &row, error))
        return false;
    struct unpack sealed = unpack_sealed(row.value, key);
    *entry = sealed.rest;
    return !sealed.failed || lmdb_env_damaged(&store->lmdb, "the journal is altered", error);
}

static bool read_batch(struct store *store, uint64_t until, struct writer *writer,
                       struct fleet_batch *batch, struct error *error)
{
    struct fleet_mark *end = &batch->end;
    size_t start = writer->length;
    while (end->position < until && end->position < last_position(store) &&
           writer->length < REPL_SOURCE_PART) {
        struct text entry;
        if (!get_entry(store, ++end->position, &entry, error))
            return false;
        writer_text(writer, entry);
        batch->count++;
    }
    batch->entries = text_after(writer_written(writer), start);
    end->digest = libdeflate_crc32(end->digest, batch->entries.data, batch->entries.length);
    if (end->position < last_position(store))
        batch->synced = UTC_NONE;
    return true;
}

bool repl_source_read(struct store *store, const struct fleet_mark *from, uint64_t until,
                      struct writer *writer, struct fleet_batch *batch, struct error *error)
{
    *batch = (struct fleet_batch){.end = *from, .synced = clock_utc()};
    if (!store_read_begin(store, error))
        return false;
    bool done = check_epoch(store, from, error) && read_batch(store, until, writer, batch, error);
    store_read_end(store);
    return done;
}

static bool confirm(struct store *store, const struct fleet_mark *mark, utc_t synced,
                    struct error *error)
{
    struct store_head *head = &store->head;
    for (; head->mark.position < mark->position; head->backlog--) {
        struct serial_key serial;
        struct text entry;
        if (!get_entry(store, ++head->mark.position, &entry, error) ||
            !lmdb_env_delete(&store->lmdb, TABLE_JOURNAL,
                             lmdb_env_serial_key(&serial, head->mark.position), error))
            return false;
        head->journal_bytes -= entry.length + PACK_SEAL;
    }
    head->mark = *mark;
    if (synced != UTC_NONE)
        head->synced = synced;
    return true;
}

bool repl_source_confirm(struct store *store, const struct fleet_mark *mark, utc_t synced,
                         struct error *error)
{
    return store_write_begin(store, error) &&
           store_write_end(store,
                           check_epoch(store, mark, error) && confirm(store, mark, synced, error),
                           error);
}

static int compare_generations(const void *left, const void *right)
{
    const struct repl_source_generation *a = left;
    const struct repl_source_generation *b = right;
    return (a->id > b->id) - (a->id < b->id);
}

/* The catalog's layers, numbered through. */
static const struct generation *layer_at(const struct catalog *catalog, size_t index)
{
    return &catalog->zones[index / STORE_LAYERS].meta.layers[index % STORE_LAYERS];
}

struct repl_source_generation *repl_source_generations(struct store *store, size_t *count,
                                                       struct error *error)
{
    if (!store_read_begin(store, error))
        return NULL;
    size_t layers = store->catalog.count * STORE_LAYERS;
    struct repl_source_generation *list = calloc(layers + 1, sizeof *list);
    *count = 0;
    for (size_t i = 0; list && i < layers; i++) {
        const struct generation *layer = layer_at(&store->catalog, i);
        if (layer->id != 0)
            list[(*count)++] = (struct repl_source_generation){
                layer->id, (layer->blocks - 1) / REPL_SOURCE_PART_BLOCKS + 1};
    }
    store_read_end(store);
    if (list)
        qsort(list, *count, sizeof *list, compare_generations);
    else
        lmdb_env_fail(&store->lmdb, ENOMEM, error);
    return list;
}

static bool read_blocks(struct store *store, const struct generation *generation,
                        struct repl_source_cursor *cursor, struct writer *writer,
                        struct error *error)
{
    struct generation_scan scan;
    if (!generation_seek(&scan, &store->lmdb, generation, key_text(&cursor->key), error))
        return false;
    for (size_t i = 0; i < REPL_SOURCE_PART_BLOCKS; i++) {
        char copy[BLOCK_MAX];
        struct text bytes = scan.block.bytes;
        block_withhold_secrets(memcpy(copy, bytes.data, bytes.length), bytes.length);
        pack_text(writer, (struct text){copy, bytes.length});
        cursor->ended = scan.block.ordinal + 1 == generation->blocks;
        if (cursor->ended)
            return true;
        if (!generation_next_block(&scan, error))
            return false;
    }
    key_set(&cursor->key, scan.block.fence);
    key_successor(&cursor->key);
    return true;
}

bool repl_source_read_blocks(struct store *store, uint32_t generation,
                             struct repl_source_cursor *cursor, struct writer *writer,
                             struct error *error)
{
    if (!store_read_begin(store, error))
        return false;
    bool done = true;
    cursor->ended = true;
    for (size_t i = 0; i < store->catalog.count * STORE_LAYERS; i++)
        if (layer_at(&store->catalog, i)->id == generation)
            done = read_blocks(store, layer_at(&store->catalog, i), cursor, writer, error);
    store_read_end(store);
    return done;
}

static bool read_changes(struct store *store, const struct catalog_zone *zone,
                         struct repl_source_cursor *cursor, struct writer *writer,
                         struct error *error)
{
    if (zone->id != cursor->zone)
        cursor->key.length = 0;
    cursor->zone = zone->id;
    struct overlay_scan scan;
    if (!overlay_seek(&scan, &store->lmdb, catalog_overlay(zone), key_text(&cursor->key), error))
        return false;
    while (scan.entry.found && writer->length < REPL_SOURCE_PART) {
        journal_pack_change(writer, zone->id, &scan.entry);
        if (!overlay_next(&scan, error))
            return false;
    }
    key_set(&cursor->key, scan.entry.found ? scan.entry.key : TEXT(""));
    cursor->zone += !scan.entry.found;
    return true;
}

bool repl_source_read_snapshot(struct store *store, struct repl_source_cursor *cursor,
                               struct writer *writer, struct error *error)
{
    if (!store_read_begin(store, error))
        return false;
    bool done = true;
    while (done && !cursor->ended && writer->length < REPL_SOURCE_PART) {
        const struct catalog_zone *zone = catalog_from_id(&store->catalog, cursor->zone);
        if (!zone) {
            *cursor = (struct repl_source_cursor){.ended = cursor->past_zones, .past_zones = true};
        } else if (cursor->past_zones) {
            done = read_changes(store, zone, cursor, writer, error);
        } else {
            journal_pack_zone(writer, zone);
            cursor->zone = zone->id + 1;
        }
    }
    cursor->position = last_position(store);
    store_read_end(store);
    return done;
}
