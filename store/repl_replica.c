#include "server/store/node.h"

#include <inttypes.h>
#include <libdeflate.h>

#include "server/store/journal.h"

static bool become_node(struct store *store, bool force, struct error *error)
{
    if (store->head.role == FLEET_NODE)
        return true;
    if (store->catalog.count > 0 && !force)
        return error_set(error,
                         "%s has zones of its own, which following would replace; name a new "
                         "directory, or use --force",
                         store->tables.directory);
    return node_forget(store, error);
}

bool node_attach(struct store *store, bool force, struct error *error)
{
    store->following = true;
    if (!state_lock_feed(store, error) || !state_lock_imports(store, error))
        return false;
    return state_begin(store, error) && state_end(store, become_node(store, force, error), error);
}

bool node_look(struct store *store, struct error *error)
{
    bool seen = store_begin(store, error);
    store_end(store);
    return seen;
}

struct fleet_mark node_mark(const struct store *store)
{
    return store->head.mark;
}

uint64_t node_sequence(const struct store *store)
{
    return store->head.sequence;
}

bool node_begin(struct store *store, struct error *error)
{
    return state_begin(store, error);
}

bool node_end(struct store *store, bool commit, struct error *error)
{
    return state_end(store, commit, error);
}

bool node_forget(struct store *store, struct error *error)
{
    utc_t synced = store->head.synced; /* it still tells how old the served data is */
    if (!state_leave_fleet(store, error))
        return false;
    store->head.role = FLEET_NODE;
    store->head.synced = synced;
    return true;
}

/* Whether the zone serves the generations that the source does, or has none like it. */
static bool is_current(const struct catalog_zone *zone)
{
    for (size_t i = 0; i < EDITION_LAYERS; i++)
        if (zone->copies[i] != zone->edition.layers[i].id ||
            (zone->copies[i] == 0) != (zone->wanted.layers[i].id == 0))
            return false;
    return zone->source_id != 0;
}

static bool is_whole(const struct state_head *head)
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

bool node_can_switch(const struct store *store)
{
    return is_whole(&store->head) && !is_settled(store) && !node_lacks(store, 0);
}

static const struct catalog_zone *fed_zone(const struct store *store, uint32_t source_id)
{
    for (size_t i = 0; i < store->catalog.count; i++)
        if (store->catalog.zones[i].source_id == source_id)
            return &store->catalog.zones[i];
    return NULL;
}

static enum node_outcome taken_if(bool stored)
{
    return stored ? NODE_TAKEN : NODE_FAILED;
}

static enum node_outcome refuse(struct error *error, const char *why)
{
    error_set(error, "%s", why);
    return NODE_REFUSED;
}

/* Leaves the catalog to be refreshed. */
static bool add_zone(struct store *store, const struct journal_entry *entry, struct error *error)
{
    struct catalog_zone zone;
    if (!state_new_zone(store, &entry->name, &zone, error))
        return false;
    zone.source_id = entry->zone;
    zone.wanted = entry->edition;
    return catalog_save(&store->tables, &store->head.zones, &zone, error);
}

static bool update_zone(struct store *store, struct catalog_zone zone, const struct edition *wanted,
                        struct error *error)
{
    for (size_t i = 0; i < EDITION_LAYERS; i++) {
        const struct generation *was = &zone.wanted.layers[i];
        const struct generation *is = &wanted->layers[i];
        if (is->id != was->id || is->blocks != was->blocks || is->names != was->names) {
            zone.copies[i] = 0;
            zone.awaits_reserved |= i == STORE_RESERVED_LIST && is->id != 0;
        }
    }
    zone.wanted = *wanted;
    /* A heartbeat vouches for the source's generations, not for older ones. */
    if (is_current(&zone)) {
        zone.awaits_reserved = false;
        if (zone.edition.complete != UTC_NONE)
            zone.edition.complete = wanted->complete;
    }
    return state_save_zone(store, &zone, error);
}

static bool drop_zone(struct store *store, struct catalog_zone zone, struct error *error)
{
    zone.source_id = 0;
    return state_save_zone(store, &zone, error);
}

static enum node_outcome take(struct store *store, const struct journal_entry *entry,
                              struct error *error)
{
    const struct catalog_zone *zone = fed_zone(store, entry->zone);
    if (!zone && entry->kind == JOURNAL_ZONE)
        return taken_if(add_zone(store, entry, error) && state_refresh(store, error));
    if (!zone) {
        /* A zone may have come or gone while the snapshot was being read. */
        if (!is_whole(&store->head))
            return NODE_TAKEN;
        return refuse(error, "an entry is for a zone that is not known here");
    }
    if (entry->kind == JOURNAL_DROP)
        return taken_if(drop_zone(store, *zone, error));
    if (entry->kind == JOURNAL_ZONE)
        return name_equal(&entry->name, &zone->name)
                   ? taken_if(update_zone(store, *zone, &entry->edition, error))
                   : refuse(error, "a zone has changed its name");
    if (!key_fits(entry->change.key, &zone->name))
        return refuse(error, "a name is too long for its zone");
    return taken_if(state_save_change(store, zone, &entry->change, error));
}

enum node_outcome node_load(struct store *store, struct text entries, uint32_t *last_zone,
                            struct error *error)
{
    struct unpack input = {.rest = entries};
    struct journal_entry entry;
    enum node_outcome outcome = NODE_TAKEN;
    while (outcome == NODE_TAKEN && input.rest.length > 0) {
        if (!journal_unpack(&input, &entry) || entry.kind == JOURNAL_DROP ||
            (entry.kind == JOURNAL_ZONE && entry.zone <= *last_zone))
            return refuse(error, "the snapshot is malformed");
        if (entry.kind == JOURNAL_ZONE) {
            *last_zone = entry.zone;
            outcome = taken_if(add_zone(store, &entry, error));
        } else {
            outcome = state_refresh(store, error) ? take(store, &entry, error) : NODE_FAILED;
        }
    }
    return outcome == NODE_TAKEN ? taken_if(state_refresh(store, error)) : outcome;
}

void node_loaded(struct store *store, const struct fleet_snapshot *snapshot)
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

enum node_outcome node_apply(struct store *store, const struct fleet_batch *batch,
                             uint64_t sequence, uint64_t backlog, struct error *error)
{
    struct state_head *head = &store->head;
    if (batch->end.epoch != head->mark.epoch)
        return refuse(error, batch->end.source != head->mark.source
                                 ? "the fleet has a new source"
                                 : "the source has started its journal afresh");
    if (batch->end.position < head->mark.position)
        return NODE_TAKEN;
    struct unpack input = {.rest = batch->entries};
    if (!follows_on(&head->mark, batch, &input, error))
        return NODE_REFUSED;
    for (struct journal_entry entry; input.rest.length > 0; head->mark.position++) {
        enum node_outcome outcome = journal_unpack(&input, &entry)
                                        ? take(store, &entry, error)
                                        : refuse(error, "an entry is malformed");
        if (outcome != NODE_TAKEN)
            return outcome;
    }
    head->mark = batch->end;
    head->sequence = sequence;
    head->backlog = backlog;
    if (batch->synced != UTC_NONE && is_settled(store))
        head->synced = batch->synced;
    return NODE_TAKEN;
}

static void adopt(struct catalog_zone *zone)
{
    struct edition *edition = &zone->edition;
    if (edition->layers[STORE_REGISTRATIONS].id != zone->copies[STORE_REGISTRATIONS]) {
        zone->gain = 0;
        zone->untidy = zone->has_changes;
    }
    *edition = zone->wanted;
    for (size_t i = 0; i < EDITION_LAYERS; i++)
        edition->layers[i].id = zone->copies[i];
    zone->served = !edition_is_empty(edition);
    zone->awaits_reserved = false;
}

bool node_switch(struct store *store, struct error *error)
{
    struct state_head *head = &store->head;
    for (size_t i = 0; i < store->catalog.count; i++) {
        struct catalog_zone zone = store->catalog.zones[i];
        if (is_current(&zone))
            continue;
        adopt(&zone);
        if (!(zone.source_id != 0 ? catalog_save : catalog_remove)(&store->tables, &head->zones,
                                                                   &zone, error))
            return false;
    }
    return state_refresh(store, error);
}
