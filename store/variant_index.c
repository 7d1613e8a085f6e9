#include "store/variant_index.h"

#include <stdlib.h>

#include "store/generation_writer.h"
#include "store/table_files.h"
#include "store/variant_key.h"

/* A view keeps the pages that live changes free meanwhile, so none lasts long. */
#define NAMES_PER_VIEW 65536

static bool add_entry(void *sorter, struct text key, struct error *error)
{
    return sorter_add(sorter, key, VARIANT_RECORD, error);
}

/* Goes on from the key, and leaves it empty at the end. */
static bool sort_some(struct store *store, const struct generation *names, struct key *from,
                      const struct variant_rules *rules, struct sorter *sorter, struct error *error)
{
    struct generation_scan scan;
    if (!generation_seek(&scan, &store->lmdb, names, key_text(from), error))
        return false;
    for (size_t i = 0; i < NAMES_PER_VIEW && !scan.ended; i++)
        if (!variant_visit_entries(rules, key_text(&scan.key), add_entry, sorter, error) ||
            !generation_next(&scan, error))
            return false;
    key_set(from, scan.ended ? TEXT("") : key_text(&scan.key));
    return true;
}

static bool sort_layer(struct store *store, struct generation names,
                       const struct variant_rules *rules, struct sorter *sorter,
                       struct error *error)
{
    names.block_index = NULL; /* it is the catalog's, and lasts only for a view */
    struct key from = {0};
    do {
        if (!store_read_begin(store, error))
            return false;
        bool done = sort_some(store, &names, &from, rules, sorter, error);
        store_read_end(store);
        if (!done)
            return false;
    } while (from.length > 0);
    return true;
}

static bool write_entries(struct generation_writer *writer, struct sorter *sorter,
                          struct generation *index, struct error *error)
{
    for (struct sorter_item item; sorter_next(sorter, &item, error);) {
        if (item.key.length == 0)
            return generation_writer_finish(writer, index, error);
        generation_writer_add(writer, item.key, item.record);
        if (generation_writer_is_full(writer) && !generation_writer_flush(writer, error))
            return false;
    }
    return false;
}

bool variant_index_build(struct store *store, struct zone_meta *meta, struct error *error)
{
    struct generation tables = meta->layers[STORE_IDN_TABLES];
    if (tables.id == 0)
        return true;
    if (!store_read_begin(store, error))
        return false;
    tables.block_index = NULL;
    struct variant_rules *rules =
        table_files_compile(&store->lmdb, &tables, store->variant_compiler, error);
    store_read_end(store);
    if (!rules)
        return false;

    struct sorter *sorter = sorter_new(store->lmdb.directory, SORTER_MEMORY, error);
    struct generation_writer *writer = sorter ? generation_writer_new(store, error) : NULL;
    bool done = writer &&
                sort_layer(store, meta->layers[STORE_REGISTRATIONS], rules, sorter, error) &&
                sort_layer(store, meta->layers[STORE_RESERVED_LIST], rules, sorter, error) &&
                sorter_finish(sorter, error) &&
                write_entries(writer, sorter, &meta->layers[STORE_VARIANT_INDEX], error);
    meta->times[STORE_VARIANT_INDEX] = meta->times[STORE_IDN_TABLES];
    free(writer);
    sorter_free(sorter);
    rules->free(rules);
    return done;
}
