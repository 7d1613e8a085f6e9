#include "store/repl_replica.h"

#include <inttypes.h>
#include <libdeflate.h>

#include "store/journal.h"
#include "store/store_overlay.h"

static bool become_node(struct store *store, bool force, struct error *error)
{
    if (force)
        store->head.mark.source = 0;
    if (store->head.role == FLEET_NODE)
        return true;
    if (store->catalog.count > 0 && !force)
        return error_set(error,
                         "%s has zones of its own, which following would replace; name a new "
                         "directory, or use --force",
                         store->lmdb.directory);
    return repl_replica_forget(store, error);
}

bool repl_replica_attach(struct store *store, bool force, struct error *error)
{
    store->following = true;
    if (!store_lock_feed(store, error) || !store_lock_imports(store, error))
        return false;
    return store_write_begin(store, error) &&
           store_write_end(store, become_node(store, force, error), error);
}

bool repl_replica_look(struct store *store, struct error *error)
{
    bool seen = store_read_begin(store, error);
    store_read_end(store);
    return seen;
}

struct fleet_mark repl_replica_mark(const struct store *store)
{
    return store->head.mark;
}

uint64_t repl_replica_sequence(const struct store *store)
{
    return store->head.sequence;
}

bool repl_replica_is_past(const struct store *store, uint64_t source)
{
    return fleet_is_later(store->head.mark.source, source);
}

bool repl_replica_begin(struct store *store, struct error *error)
{
    return store_write_begin(store, error);
}

bool repl_replica_end(struct store *store, bool commit, struct error *error)
{
    return store_write_end(store, commit, error);
}

bool repl_replica_forget(struct store *store, struct error *error)
{
    utc_t synced = store->head.synced; /* it still tells how old the served data is */
    uint64_t source = store->head.mark.source;
    if (!store_leave_fleet(store, error))
        return false;
    store->head.role = FLEET_NODE;
    store->head.synced = synced;
    store->head.mark.source = source;
    return true;
}

/* Whether the zone serves the generations that the source does, or has none like it. */
static bool is_current(const struct catalog_zone *zone)
{
    for (size_t i = 0; i < STORE_LAYERS; i++)
        if (zone->copies[i] != zone->meta.layers[i].id ||
            (zone->copies[i] == 0) != (zone->wanted.layers[i].id == 0))
            return false;
    return zone->source_id != 0;
}

static bool is_whole(const struct store_head *head)
{
    return head->mark.epoch != 0 && head->mark.position >= head->whole_at;
}

static bool is_settled(const struct store *store)
{
    for (size_t i = 0; i < store->catalog.count; i++)
        if (!is_current(&store->catalog.zones[i]))
            return false;
    return is_whole(&store->head);
}

bool repl_replica_can_switch(const struct store *store)
{
    return is_whole(&store->head) && !is_settled(store) && !repl_replica_lacks(store, 0);
}

static const struct catalog_zone *fed_zone(const struct store *store, uint32_t source_id)
{
    for (size_t i = 0; i < store->catalog.count; i++)
        if (store->catalog.zones[i].source_id == source_id)
            return &store->catalog.zones[i];
    return NULL;
}

static enum repl_replica_result taken_if(bool stored)
{
    return stored ? REPL_REPLICA_TAKEN : REPL_REPLICA_FAILED;
}

static enum repl_replica_result refuse(struct error *error, const char *why)
{
    error_set(error, "%s", why);
    return REPL_REPLICA_REFUSED;
}

/* Leaves the catalog to be refreshed. */
static bool add_zone(struct store *store, const struct journal_entry *entry, struct error *error)
{
    struct catalog_zone zone;
    if (!store_new_zone(store, &entry->name, &zone, error))
        return false;
    zone.source_id = entry->zone;
    zone.wanted = entry->meta;
    return catalog_save(&store->lmdb, &store->head.zones, &zone, error);
}

static bool update_zone(struct store *store, struct catalog_zone zone,
                        const struct zone_meta *wanted, struct error *error)
{
    for (size_t i = 0; i < STORE_LAYERS; i++) {
        const struct generation *was = &zone.wanted.layers[i];
        const struct generation *is = &wanted->layers[i];
        if (is->id != was->id || is->blocks != was->blocks || is->names != was->names) {
            zone.copies[i] = 0;
            zone.awaits_reserved |= i == STORE_RESERVED_LIST && is->id != 0;
        }
    }
    zone.wanted = *wanted;
    zone_meta_follow(&zone.meta, wanted, is_current(&zone));
    if (is_current(&zone))
        zone.awaits_reserved = false;
    return store_save_zone(store, &zone, error);
}

static bool drop_zone(struct store *store, struct catalog_zone zone, struct error *error)
{
    zone.source_id = 0;
    return store_save_zone(store, &zone, error);
}

static enum repl_replica_result take(struct store *store, const struct journal_entry *entry,
                                     struct error *error)
{
    const struct catalog_zone *zone = fed_zone(store, entry->zone);
    if (!zone && entry->kind == JOURNAL_ZONE)
        return taken_if(add_zone(store, entry, error) && store_refresh(store, error));
    if (!zone) {
        /* A zone may have come or gone while the snapshot was being read. */
        if (!is_whole(&store->head))
            return REPL_REPLICA_TAKEN;
        return refuse(error, "an entry is for a zone that is not known here");
    }
    if (entry->kind == JOURNAL_DROP)
        return taken_if(drop_zone(store, *zone, error));
    if (entry->kind == JOURNAL_ZONE)
        return name_equal(&entry->name, &zone->name)
                   ? taken_if(update_zone(store, *zone, &entry->meta, error))
                   : refuse(error, "a zone has changed its name");
    if (!key_fits(entry->change.key, &zone->name))
        return refuse(error, "a name is too long for its zone");
    return taken_if(store_save_change(store, zone, &entry->change, error));
}

enum repl_replica_result repl_replica_load(struct store *store, struct text entries,
                                           uint32_t *last_zone, struct error *error)
{
    struct unpack input = {.rest = entries};
    struct journal_entry entry;
    enum repl_replica_result outcome = REPL_REPLICA_TAKEN;
    while (outcome == REPL_REPLICA_TAKEN && input.rest.length > 0) {
        if (!journal_unpack(&input, &entry) || entry.kind == JOURNAL_DROP ||
            (entry.kind == JOURNAL_ZONE && entry.zone <= *last_zone))
            return refuse(error, "the snapshot is malformed");
        if (entry.kind == JOURNAL_ZONE) {
            *last_zone = entry.zone;
            outcome = taken_if(add_zone(store, &entry, error));
        } else {
            outcome =
                store_refresh(store, error) ? take(store, &entry, error) : REPL_REPLICA_FAILED;
        }
    }
    return outcome == REPL_REPLICA_TAKEN ? taken_if(store_refresh(store, error)) : outcome;
}

void repl_replica_loaded(struct store *store, const struct fleet_snapshot *snapshot)
{
    store->head.mark = snapshot->start;
    store->head.sequence = snapshot->sequence;
    store->head.whole_at = snapshot->whole_at;
}

/* Leaves the input at the first entry that is new here, having checked that the rest follow on. */
static bool follows_on(const struct fleet_mark *mark, const struct fleet_batch *batch,
                       struct unpack *input, struct error *error)
{
    uint64_t start = batch->end.position - batch->count;
    if (start > mark->position)
        return error_set(error, "the broker no longer has entries %" PRIu64 " to %" PRIu64,
                         mark->position + 1, start);
    struct journal_entry entry;
    for (; start < mark->position; start++)
        if (!journal_unpack(input, &entry))
            return error_set(error, "an entry is malformed");
    return libdeflate_crc32(mark->digest, input->rest.data, input->rest.length) ==
               batch->end.digest ||
           error_set(error, "the source's history differs from this node's");
}

enum repl_replica_result repl_replica_apply(struct store *store, const struct fleet_batch *batch,
                                            uint64_t sequence, uint64_t backlog,
                                            struct error *error)
{
    struct store_head *head = &store->head;
    if (batch->end.epoch != head->mark.epoch) {
        bool is_new = batch->end.source != head->mark.source;
        head->mark.source = batch->end.source;
        return refuse(error, is_new ? "the fleet has a new source"
                                    : "the source has started its journal afresh");
    }
    if (batch->end.position < head->mark.position)
        return REPL_REPLICA_TAKEN;
    struct unpack input = {.rest = batch->entries};
    if (!follows_on(&head->mark, batch, &input, error))
        return REPL_REPLICA_REFUSED;
    for (struct journal_entry entry; input.rest.length > 0; head->mark.position++) {
        enum repl_replica_result outcome = journal_unpack(&input, &entry)
                                               ? take(store, &entry, error)
                                               : refuse(error, "an entry is malformed");
        if (outcome != REPL_REPLICA_TAKEN)
            return outcome;
    }
    head->mark = batch->end;
    head->sequence = sequence;
    head->backlog = backlog;
    if (batch->synced != UTC_NONE && is_settled(store))
        head->synced = batch->synced;
    return REPL_REPLICA_TAKEN;
}

static bool adopt(struct store *store, struct catalog_zone *zone, struct error *error)
{
    struct zone_meta *meta = &zone->meta;
    bool same_tables = meta->layers[STORE_IDN_TABLES].id == zone->copies[STORE_IDN_TABLES];
    if (meta->layers[STORE_REGISTRATIONS].id != zone->copies[STORE_REGISTRATIONS]) {
        zone->gain = 0;
        zone->needs_gc = zone->has_changes;
    }
    *meta = zone->wanted;
    for (size_t i = 0; i < STORE_LAYERS; i++)
        meta->layers[i].id = zone->copies[i];
    zone->served = !zone_meta_is_empty(meta);
    zone->awaits_reserved = false;
    return same_tables || store_index_live_puts(store, zone, error);
}

bool repl_replica_switch(struct store *store, struct error *error)
{
    struct store_head *head = &store->head;
    for (size_t i = 0; i < store->catalog.count; i++) {
        struct catalog_zone zone = store->catalog.zones[i];
        if (is_current(&zone))
            continue;
        if ((zone.source_id != 0 && !adopt(store, &zone, error)) ||
            !(zone.source_id != 0 ? catalog_save : catalog_remove)(&store->lmdb, &head->zones,
                                                                   &zone, error))
            return false;
    }
    return store_refresh(store, error);
}
