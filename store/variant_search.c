#include "store/variant_search.h"

#include "store/store_overlay.h"
#include "store/variant_key.h"

/* Entries of deleted names that a search steps over. After that it assumes a variant. */
#define MAX_CANDIDATES 64

struct search {
    struct store *store;
    const struct store_zone *zone;
    const struct catalog_zone *stored;
    const struct variant_rules *rules;
    struct variant_name asked;
    struct domain *domain;
    struct error *error;
    size_t table; /* these two are what is being looked for */
    struct text index_label;
    size_t candidates;
    bool shares; /* the candidate has that index label */
    enum store_result result;
};

const struct variant_rules *variant_search_rules(struct store *store, const struct store_zone *zone,
                                                 variant_compiler *compile, struct error *error)
{
    store_set_variant_compiler(store, compile);
    return store_variant_rules(store, catalog_behind(&store->catalog, zone), error);
}

static bool compare_index(void *context, size_t table, struct text index_label)
{
    struct search *search = context;
    search->shares = table == search->table && text_equal(index_label, search->index_label);
    return !search->shares;
}

static bool shares_index(struct search *search, struct text label)
{
    search->shares = false;
    return !search->rules->index(search->rules, label, VARIANT_STORE, compare_index, search) ||
           search->shares;
}

static bool conclude(struct search *search, enum store_result result)
{
    search->result = result;
    return false;
}

/* This and the next three return whether the search goes on. */
static bool try_sibling(struct search *search, struct text label)
{
    struct text parent = search->asked.parent;
    if (text_equal(label, search->asked.label) || parent.length + label.length > KEY_MAX)
        return true;
    struct key key;
    struct name name;
    key_set(&key, parent);
    memcpy(key.bytes + key.length, label.data, label.length);
    key.length += label.length;
    if (!key_to_name(key_text(&key), &search->zone->name, &name))
        return true;
    enum store_result result =
        store_lookup(search->store, search->zone, &name, search->domain, search->error);
    if (result == STORE_FAILED)
        return conclude(search, STORE_FAILED);
    return result == STORE_ABSENT || !shares_index(search, label) ||
           conclude(search, STORE_RESERVED);
}

static bool try_entry(struct search *search, struct text entry_key)
{
    if (++search->candidates > MAX_CANDIDATES)
        return conclude(search, STORE_RESERVED);
    return try_sibling(search, variant_name_of(entry_key).label);
}

static bool try_imported(struct search *search, struct text stem)
{
    const struct generation *index = &search->stored->meta.layers[STORE_VARIANT_INDEX];
    struct generation_scan scan;
    if (index->names == 0)
        return true;
    bool read = generation_seek_prefix(&scan, &search->store->lmdb, index, stem, search->error);
    for (; read && !scan.ended && key_is_below(key_text(&scan.key), stem);
         read = generation_next(&scan, search->error))
        if (!try_entry(search, key_text(&scan.key)))
            return false;
    return read || conclude(search, STORE_FAILED);
}

static bool try_live(struct search *search, struct text stem)
{
    struct lmdb_env *lmdb = &search->store->lmdb;
    uint32_t rows = search->stored->has_changes ? search->stored->live_variants : 0;
    struct overlay_entry entry;
    bool read = overlay_rows_seek(lmdb, rows, stem, &entry, search->error);
    for (; read && entry.found && key_is_below(entry.key, stem);
         read = overlay_rows_next(lmdb, rows, &entry, search->error))
        if (!try_entry(search, entry.key))
            return false;
    return read || conclude(search, STORE_FAILED);
}

static bool try_index_label(void *context, size_t table, struct text index_label)
{
    struct search *search = context;
    search->table = table;
    search->index_label = index_label;
    if (!text_equal(index_label, search->asked.label) && variant_is_plain(index_label) &&
        !try_sibling(search, index_label))
        return false;
    struct key stem;
    variant_key_stem(&stem, search->asked.parent, table, index_label);
    return try_imported(search, key_text(&stem)) && try_live(search, key_text(&stem));
}

enum store_result variant_search(struct store *store, const struct store_zone *zone,
                                 variant_compiler *compile, const struct name *name,
                                 struct domain *domain, struct error *error)
{
    struct key key;
    key_from_name(&key, name, &zone->name);
    struct search search = {
        .store = store,
        .zone = zone,
        .stored = catalog_behind(&store->catalog, zone),
        .rules = variant_search_rules(store, zone, compile, error),
        .asked = variant_name_of(key_text(&key)),
        .domain = domain,
        .error = error,
        .result = STORE_ABSENT,
    };
    if (!search.rules)
        return STORE_FAILED;
    bool is_complete = search.rules->index(search.rules, search.asked.label, VARIANT_SEEK,
                                           try_index_label, &search);
    return search.result == STORE_ABSENT && !is_complete ? STORE_RESERVED : search.result;
}
