#include "server/store/import.h"

#include <stdio.h>
#include <stdlib.h>

#include "server/store/journal.h"
#include "server/store/merge.h"
#include "server/store/tidy.h"

/* Bytes of blocks in one write: few enough that a live change hardly notices the wait. */
#define BATCH ((size_t)2 << 20)

struct import {
    struct store *store;
    struct name zone;
    bool locked;
    bool staged;
    struct merge merge;
    struct generation generation;
    struct block_builder builder;
    struct writer batch; /* blocks that await writing, each after its length */
    char batch_bytes[BATCH + 2 * (BLOCK_MAX + 4)];
};

/* Takes the new generation's number, and enters the zone so that it keeps changes from now on. */
static bool enrol(struct import *import, struct error *error)
{
    struct store *store = import->store;
    struct catalog_zone zone;
    if (!catalog_named(&store->catalog, &import->zone) &&
        !(state_new_zone(store, &import->zone, &zone, error) && journal_zone(store, &zone, error) &&
          state_save_zone(store, &zone, error)))
        return false;
    return state_new_id(store, &import->generation.id, error);
}

static const char *sorting_directory(const struct store *store)
{
    const char *temporary = secure_getenv("TMPDIR");
    if (store->tables.writable)
        return store->tables.directory;
    return temporary && *temporary ? temporary : "/var/tmp";
}

static bool prepare(struct import *import, struct error *error)
{
    struct store *store = import->store;
    import->merge.sorter = sorter_new(sorting_directory(store), SORTER_MEMORY, error);
    if (!import->merge.sorter || !store->tables.writable)
        return import->merge.sorter != NULL;
    import->locked = state_lock_imports(store, error);
    return import->locked && tidy_all(store, error) && state_begin(store, error) &&
           state_end(store, enrol(import, error), error);
}

struct import *import_begin(struct store *store, const struct name *zone, enum store_layer layer,
                            struct error *error)
{
    struct import *import = calloc(1, sizeof *import);
    if (!import) {
        error_system(error, "cannot begin the import");
        return NULL;
    }
    import->store = store;
    import->zone = *zone;
    import->merge.layer = layer;
    import->batch = writer_on(import->batch_bytes, sizeof import->batch_bytes);
    if (prepare(import, error))
        return import;
    import_free(import);
    return NULL;
}

void import_free(struct import *import)
{
    if (!import)
        return;
    sorter_free(import->merge.sorter);
    if (import->locked) {
        struct error ignored; /* the next import starts by trying again, and reports it */
        tidy_all(import->store, &ignored);
        state_unlock_imports(import->store);
    }
    free(import);
}

void import_inherit(struct import *import)
{
    import->merge.inherits = true;
}

static bool add(struct import *import, const struct name *name, struct text record,
                struct error *error)
{
    if (!name_is_below(name, &import->zone))
        return error_set(error, "%s is not in the zone %s", name_string(name),
                         name_string(&import->zone));
    struct key key;
    key_from_name(&key, name, &import->zone);
    return sorter_add(import->merge.sorter, key_text(&key), record, error);
}

bool import_add(struct import *import, const struct name *name, const struct domain *domain,
                struct error *error)
{
    char buffer[RECORD_MAX];
    struct text record;
    return record_pack(domain, buffer, &record, error) && add(import, name, record, error);
}

bool import_remove(struct import *import, const struct name *name, struct error *error)
{
    return add(import, name, TEXT(""), error);
}

static bool start_merge(struct import *import, utc_t as_of, struct error *error)
{
    if (import->merge.started)
        return error_set(error, "the import has been staged or compared already");
    return state_check_time(as_of, "the import", error) &&
           merge_start(&import->merge, as_of, error);
}

static bool resume_merge(struct import *import, struct error *error)
{
    struct store *store = import->store;
    return merge_resume(&import->merge, store, catalog_named(&store->catalog, &import->zone),
                        error);
}

static void finish_block(struct import *import)
{
    char buffer[BLOCK_MAX];
    struct writer block = writer_on(buffer, sizeof buffer);
    block_finish(&import->builder, &block);
    pack_text(&import->batch, writer_written(&block));
}

/* Packs names into blocks until the batch is full or, as `blocks` then shows, they are all in. */
static bool fill_batch(struct import *import, struct error *error)
{
    struct merge *merge = &import->merge;
    import->batch.length = 0;
    while (import->batch.length < BATCH) {
        if (!merge_next(merge, import->store, error))
            return false;
        if (merge->key.length == 0) {
            finish_block(import);
            import->generation.blocks = import->builder.ordinal;
            import->generation.names = merge->counts.imported;
            break;
        }
        while (merge->imported.length > 0 &&
               !block_add(&import->builder, merge->key, merge->imported))
            finish_block(import);
    }
    return true;
}

static bool write_batch(struct import *import, struct error *error)
{
    struct tables *tables = &import->store->tables;
    if (!tables_reserve(tables, import->batch.length, error))
        return false;
    struct unpack batch = {.rest = writer_written(&import->batch)};
    for (struct block block; block_open(&block, unpack_text(&batch));)
        if (!generation_append(tables, &block, block.ordinal + 1 == import->generation.blocks,
                               error))
            return false;
    return true;
}

bool import_stage(struct import *import, utc_t as_of, import_progress *progress, void *context,
                  struct import_counts *counts, struct error *error)
{
    struct store *store = import->store;
    if (!start_merge(import, as_of, error))
        return false;
    import->builder.generation = import->generation.id;
    while (import->generation.blocks == 0) {
        if (!store_begin(store, error))
            return false;
        bool filled = resume_merge(import, error) && fill_batch(import, error);
        store_end(store);
        if (!filled || !state_begin(store, error) ||
            !state_end(store, write_batch(import, error), error))
            return false;
        if (progress)
            progress(context, import->merge.counts.imported);
    }
    *counts = import->merge.counts;
    import->staged = true;
    return true;
}

static bool make_current(struct import *import, const char *origin, struct error *error)
{
    struct store *store = import->store;
    const struct merge *merge = &import->merge;
    const struct catalog_zone *known = catalog_named(&store->catalog, &import->zone);
    if (!known)
        return tables_damaged(&store->tables, "the zone has vanished", error);
    struct catalog_zone zone = *known;
    struct edition *edition = &zone.edition;
    if (merge->layer == STORE_REGISTRATIONS) {
        /* Going back in time loses the changes in between, which heartbeats have vouched for. */
        bool goes_back = merge->as_of < edition->times[STORE_REGISTRATIONS];
        if (goes_back)
            journal_break(store);
        if (goes_back || merge->as_of > edition->complete)
            edition->complete = merge->as_of;
        snprintf(edition->origin, sizeof edition->origin, "%s", origin);
        zone.gain = merge->gain;
        zone.untidy = zone.has_changes;
    } else {
        zone.awaits_reserved = false;
    }
    edition->layers[merge->layer] = import->generation;
    edition->times[merge->layer] = merge->as_of;
    zone.served = true;
    return journal_zone(store, &zone, error) && state_save_zone(store, &zone, error);
}

bool import_commit(struct import *import, const char *origin, struct error *error)
{
    if (!import->staged)
        return error_set(error, "the import has not been staged");
    import->staged = false;
    return state_begin(import->store, error) &&
           state_end(import->store, make_current(import, origin, error), error);
}

static bool tell_differences(struct import *import, import_observer *observe, void *context,
                             struct error *error)
{
    struct merge *merge = &import->merge;
    while (merge_next(merge, import->store, error)) {
        if (merge->key.length == 0)
            return true;
        if (text_equal(merge->before, merge->after))
            continue;
        struct name name;
        if (!key_to_name(merge->key, &import->zone, &name))
            return tables_damaged(&import->store->tables, "a name cannot be read", error);
        observe(context,
                merge->before.length == 0  ? IMPORT_ADDED
                : merge->after.length == 0 ? IMPORT_FREED
                                           : IMPORT_CHANGED,
                &name);
    }
    return false;
}

bool import_compare(struct import *import, utc_t as_of, import_observer *observe, void *context,
                    struct import_counts *counts, struct error *error)
{
    import->merge.compares = true;
    if (!start_merge(import, as_of, error) || !store_begin(import->store, error))
        return false;
    bool done = resume_merge(import, error) && tell_differences(import, observe, context, error);
    store_end(import->store);
    *counts = import->merge.counts;
    return done;
}
