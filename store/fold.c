#include "store/fold.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/random.h"
#include "store/directory.h"
#include "store/generation_writer.h"
#include "store/store_overlay.h"

#define GROWTH 8 /* from the size of one run to that of the next */
#define CHANGES_PER_STEP 12288
#define DELETIONS_PER_STEP 3072
#define LOOKS 4 /* at a zone's rows, on average, while they grow to the limit */

struct fold {
    struct store *store;
    uint32_t after;
    int lock; /* a descriptor while a fold is under way, or -1 */

    /* While it merges. */
    struct generation_writer *writer;
    uint32_t zone;
    size_t level;           /* the run that it makes, out of that run and all that is newer */
    uint32_t registrations; /* their generation when it began */
    struct key next;
    uint64_t dropped;

    /* The ids whose rows and blocks are still to be deleted. */
    uint32_t retired[OVERLAY_RUNS + 3];
    size_t retired_count;
};

struct fold *fold_new(struct store *store, uint32_t after, struct error *error)
{
    struct fold *fold = malloc(sizeof *fold);
    if (!fold) {
        error_system(error, "cannot fold live changes");
        return NULL;
    }
    *fold = (struct fold){.store = store, .after = after, .lock = -1};
    store->sample.seed = (uint64_t)clock_steady();
    return fold;
}

static void stop_merging(struct fold *fold)
{
    free(fold->writer);
    fold->writer = NULL;
}

static void unlock(struct fold *fold)
{
    if (fold->lock >= 0)
        close(fold->lock);
    fold->lock = -1;
    fold->retired_count = 0;
}

void fold_free(struct fold *fold)
{
    if (!fold)
        return;
    stop_merging(fold);
    unlock(fold);
    free(fold);
}

bool fold_is_busy(const struct fold *fold)
{
    return fold->lock >= 0;
}

static void retire(struct fold *fold, uint32_t id)
{
    if (id != 0)
        fold->retired[fold->retired_count++] = id;
}

static const struct catalog_zone *zone_by_id(const struct store *store, uint32_t id)
{
    const struct catalog_zone *zone = catalog_from_id(&store->catalog, id);
    return zone && zone->id == id && zone->has_changes ? zone : NULL;
}

static bool needs_pruning(const struct catalog_zone *zone)
{
    return zone->has_changes && !overlay_is_plain(&zone->overlay) &&
           zone->overlay.pruned_for != zone->meta.layers[STORE_REGISTRATIONS].id;
}

/*
 * No count of rows is stored. A zone's are counted now and then instead, by lot, so that a feed
 * that starts a process for each change is folded too.
 */
static bool choose_zone(struct fold *fold, struct error *error)
{
    struct store *store = fold->store;
    const struct store_sample sample = store->sample;
    const bool is_drawn = fold->after > 0 && random_below(&store->sample.seed,
                                                          fold->after / LOOKS + 1) < sample.changes;
    store->sample.changes = 0;
    fold->zone = 0;
    if (!store_read_begin(store, error))
        return false;
    for (size_t i = 0; i < store->catalog.count; i++)
        if (needs_pruning(&store->catalog.zones[i]))
            fold->zone = store->catalog.zones[i].id;
    const struct catalog_zone *zone =
        is_drawn && fold->zone == 0 ? zone_by_id(store, sample.zone) : NULL;
    const uint32_t rows = zone ? zone->overlay.rows : 0;
    struct overlay_entry entry;
    bool sound = overlay_rows_seek(&store->lmdb, rows, TEXT(""), &entry, error);
    for (uint32_t count = 1; sound && entry.found && count < fold->after; count++)
        sound = overlay_rows_next(&store->lmdb, rows, &entry, error);
    if (sound && entry.found)
        fold->zone = sample.zone;
    store_read_end(store);
    return sound;
}

/* The first run that has room. So each change is rewritten a few times, however many there are. */
static size_t choose_level(const struct fold *fold, const struct catalog_zone *zone)
{
    size_t level = needs_pruning(zone) ? OVERLAY_RUNS - 1 : 0;
    for (uint64_t changes = 0, room = fold->after; level < OVERLAY_RUNS - 1; level++) {
        changes += zone->overlay.runs[level].names;
        room *= GROWTH;
        if (changes < room)
            break;
    }
    return level;
}

/* New changes go to new rows from here on. Rows that an earlier fold has left frozen come first. */
static bool freeze(struct fold *fold, struct error *error)
{
    struct store *store = fold->store;
    const struct catalog_zone *known = zone_by_id(store, fold->zone);
    if (!known)
        return true;
    struct catalog_zone zone = *known;
    struct overlay *overlay = &zone.overlay;
    fold->level = choose_level(fold, known);
    fold->registrations = zone.meta.layers[STORE_REGISTRATIONS].id;
    if (overlay_is_plain(overlay))
        overlay->pruned_for = zone.needs_gc ? 0 : fold->registrations;
    retire(fold, overlay->folding);
    overlay->folding = generation_writer_id(fold->writer);
    if (overlay->frozen == 0) {
        overlay->frozen = overlay->rows;
        if (!store_new_id(store, &overlay->rows, error) ||
            !overlay_rows_create(&store->lmdb, overlay->rows, error))
            return false;
    }
    return store_save_zone(store, &zone, error);
}

static bool begin(struct fold *fold, struct error *error)
{
    struct store *store = fold->store;
    if (!choose_zone(fold, error))
        return false;
    if (fold->zone == 0)
        return true;
    fold->lock = directory_lock(store->lmdb.directory, DIRECTORY_FOLD_LOCK, false, error);
    if (fold->lock < 0)
        return errno == EWOULDBLOCK;
    fold->next.length = 0;
    fold->dropped = 0;
    fold->writer = generation_writer_new(store, error);
    return fold->writer && store_write_begin(store, error) &&
           store_write_end(store, freeze(fold, error), error);
}

/* NULL if the zone has been dropped meanwhile. */
static const struct catalog_zone *own_zone(const struct fold *fold)
{
    const struct catalog_zone *zone = zone_by_id(fold->store, fold->zone);
    return zone && zone->overlay.folding == generation_writer_id(fold->writer) ? zone : NULL;
}

/* Leaves fold->next empty at the end. */
static bool merge_some(struct fold *fold, const struct catalog_zone *zone, struct error *error)
{
    /* An outdated change can go only where it hides no older one. */
    bool is_oldest = true;
    struct overlay inputs = zone->overlay;
    inputs.rows = 0;
    for (size_t i = fold->level + 1; i < OVERLAY_RUNS; i++) {
        is_oldest &= inputs.runs[i].id == 0;
        inputs.runs[i].id = 0;
    }
    struct overlay_scan scan;
    if (!overlay_seek(&scan, &fold->store->lmdb, &inputs, key_text(&fold->next), error))
        return false;
    for (size_t i = 0;
         i < CHANGES_PER_STEP && scan.entry.found && !generation_writer_is_full(fold->writer);
         i++) {
        char buffer[OVERLAY_MAX_FOLDED];
        if (is_oldest && !overlay_in_force(&scan.entry, zone_meta_horizon(&zone->meta)))
            fold->dropped++;
        else
            generation_writer_add(fold->writer, scan.entry.key,
                                  overlay_pack_folded(&scan.entry, buffer));
        if (!overlay_next(&scan, error))
            return false;
    }
    key_set(&fold->next, scan.entry.found ? scan.entry.key : TEXT(""));
    return true;
}

/* Puts the run in the place of its inputs, which it gives back in *old. */
static bool install(struct fold *fold, const struct generation *run, struct overlay *old,
                    struct error *error)
{
    const struct catalog_zone *known = own_zone(fold);
    if (!known)
        return true;
    struct catalog_zone zone = *known;
    struct overlay *overlay = &zone.overlay;
    old->frozen = overlay->frozen;
    overlay->frozen = overlay->folding = 0;
    for (size_t i = 0; i <= fold->level; i++) {
        old->runs[i] = overlay->runs[i];
        overlay->runs[i] = (struct generation){0};
    }
    if (run->names > 0) {
        overlay->runs[fold->level] = *run;
        old->folding = 0;
    }
    if (fold->level == OVERLAY_RUNS - 1)
        overlay->pruned_for = fold->registrations;
    /* The variant index's entries for dropped puts do no harm. They go once they may be most. */
    return (fold->dropped <= run->names || store_index_live_puts(fold->store, &zone, error)) &&
           store_save_zone(fold->store, &zone, error);
}

static bool merge(struct fold *fold, struct error *error)
{
    struct store *store = fold->store;
    if (!store_read_begin(store, error))
        return false;
    const struct catalog_zone *zone = own_zone(fold);
    const bool is_wanted = zone != NULL;
    bool merged = !is_wanted || merge_some(fold, zone, error);
    store_read_end(store);
    if (!merged)
        return false;
    if (is_wanted && fold->next.length > 0)
        return !generation_writer_is_full(fold->writer) ||
               generation_writer_flush(fold->writer, error);

    struct generation run;
    struct overlay old = {.folding = generation_writer_id(fold->writer)};
    if (is_wanted &&
        !(generation_writer_finish(fold->writer, &run, error) && store_write_begin(store, error) &&
          store_write_end(store, install(fold, &run, &old, error), error)))
        return false;
    stop_merging(fold);
    retire(fold, old.folding);
    retire(fold, old.frozen);
    for (size_t i = 0; i < OVERLAY_RUNS; i++)
        retire(fold, old.runs[i].id);
    return true;
}

static bool delete_retired(struct fold *fold, struct error *error)
{
    struct lmdb_env *lmdb = &fold->store->lmdb;
    enum table table = TABLE_BLOCKS;
    for (size_t i = 0; i < DELETIONS_PER_STEP && fold->retired_count > 0; i++) {
        const uint32_t id = fold->retired[fold->retired_count - 1];
        struct key_filed filed;
        struct lmdb_row row;
        if (!lmdb_env_seek(lmdb, table, key_file(&filed, id, TEXT("")), &row, error))
            return false;
        if (row.found && key_id(row.key) == id) {
            if (!lmdb_env_delete(lmdb, table, row.key, error))
                return false;
        } else {
            fold->retired_count -= table == TABLE_CHANGES;
            table = table == TABLE_BLOCKS ? TABLE_CHANGES : TABLE_BLOCKS;
        }
    }
    return true;
}

bool fold_step(struct fold *fold, struct error *error)
{
    struct store *store = fold->store;
    bool done = !fold_is_busy(fold) ? begin(fold, error)
                : fold->writer      ? merge(fold, error)
                                    : store_write_begin(store, error) &&
                                     store_write_end(store, delete_retired(fold, error), error);
    if (!done)
        stop_merging(fold);
    if (!done || (!fold->writer && fold->retired_count == 0))
        unlock(fold);
    return done || error_prefix(error, "cannot fold the live changes");
}

bool fold_finish(struct fold *fold, struct error *error)
{
    for (bool was_busy = true; was_busy || fold_is_busy(fold);) {
        was_busy = fold_is_busy(fold);
        if (!fold_step(fold, error))
            return false;
        store_yield();
    }
    return true;
}

bool fold_prune(struct store *store, struct error *error)
{
    struct fold *fold = fold_new(store, 0, error);
    bool done = fold && fold_finish(fold, error);
    fold_free(fold);
    return done;
}
