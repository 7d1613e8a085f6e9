#include "store/journal.h"

static void pack_start(struct writer *writer, enum journal_kind kind, uint32_t zone)
{
    writer_byte(writer, (uint8_t)kind);
    pack_fixed(writer, zone, 4);
}

void journal_pack_zone(struct writer *writer, const struct catalog_zone *zone)
{
    bool is_format_1 = zone_meta_format(&zone->meta) == 1;
    pack_start(writer, is_format_1 ? JOURNAL_ZONE : JOURNAL_ZONE_FORMAT_2, zone->id);
    zone_meta_pack_name(writer, &zone->name);
    zone_meta_pack(writer, &zone->meta);
    if (!is_format_1)
        zone_meta_pack_format_2(writer, &zone->meta);
}

void journal_pack_change(struct writer *writer, uint32_t zone, const struct overlay_entry *change)
{
    pack_start(writer, JOURNAL_CHANGE, zone);
    pack_text(writer, change->key);
    pack_time(writer, change->time);
    pack_text(writer, change->record);
    if (!writer->overflow)
        record_withhold_secret(writer->data + writer->length - change->record.length,
                               change->record.length);
}

static bool unpack_change(struct unpack *input, struct overlay_entry *change)
{
    struct domain domain;
    change->found = true;
    change->key = unpack_text(input);
    change->time = unpack_time(input);
    change->record = unpack_text(input);
    return key_is_valid(change->key) && change->time != UTC_NONE &&
           (change->record.length == 0 || record_unpack(change->record, &domain));
}

bool journal_unpack(struct unpack *input, struct journal_entry *entry)
{
    entry->kind = (enum journal_kind)unpack_byte(input, JOURNAL_ZONE_FORMAT_2);
    entry->zone = (uint32_t)unpack_fixed(input, 4);
    if (entry->kind == JOURNAL_ZONE || entry->kind == JOURNAL_ZONE_FORMAT_2) {
        zone_meta_unpack_name(input, &entry->name);
        zone_meta_unpack(input, &entry->meta);
        if (entry->kind == JOURNAL_ZONE_FORMAT_2)
            zone_meta_unpack_format_2(input, &entry->meta);
        entry->kind = JOURNAL_ZONE;
    } else if (entry->kind == JOURNAL_CHANGE && !unpack_change(input, &entry->change)) {
        return false;
    }
    return !input->failed && entry->kind >= JOURNAL_ZONE && entry->zone != 0;
}

bool fleet_count_entries(struct text entries, uint32_t *count)
{
    struct unpack input = {.rest = entries};
    struct journal_entry entry;
    for (*count = 0; input.rest.length > 0; ++*count)
        if (!journal_unpack(&input, &entry))
            return false;
    return true;
}

uint32_t fleet_entries_format(struct text entries)
{
    struct unpack input = {.rest = entries};
    for (struct journal_entry entry; input.rest.length > 0 && journal_unpack(&input, &entry);)
        if ((entry.kind == JOURNAL_ZONE && zone_meta_format(&entry.meta) > 1) ||
            (entry.kind == JOURNAL_CHANGE && record_format(entry.change.record) > 1))
            return 2;
    return 1;
}

static bool is_kept(const struct store *store)
{
    return store->head.role == FLEET_SOURCE && store->head.mark.epoch != 0;
}

void journal_break(struct store *store)
{
    store->head.mark.epoch = 0;
}

static bool append(struct store *store, struct writer *entry, struct error *error)
{
    struct store_head *head = &store->head;
    if (head->journal_bytes > JOURNAL_MAX_BYTES) {
        journal_break(store);
        return true;
    }
    struct serial_key serial;
    struct text key = lmdb_env_serial_key(&serial, head->mark.position + ++head->backlog);
    pack_seal(entry, key);
    head->journal_bytes += entry->length;
    return lmdb_env_append(&store->lmdb, TABLE_JOURNAL, key, writer_written(entry), error);
}

bool journal_zone(struct store *store, const struct catalog_zone *zone, struct error *error)
{
    if (!is_kept(store))
        return true;
    char buffer[JOURNAL_MAX_ENTRY];
    struct writer entry = writer_on(buffer, sizeof buffer);
    journal_pack_zone(&entry, zone);
    return append(store, &entry, error);
}

bool journal_change(struct store *store, uint32_t zone, const struct overlay_entry *change,
                    struct error *error)
{
    if (!is_kept(store))
        return true;
    char buffer[JOURNAL_MAX_ENTRY];
    struct writer entry = writer_on(buffer, sizeof buffer);
    journal_pack_change(&entry, zone, change);
    return append(store, &entry, error);
}

bool journal_drop(struct store *store, uint32_t zone, struct error *error)
{
    if (!is_kept(store))
        return true;
    char buffer[16];
    struct writer entry = writer_on(buffer, sizeof buffer);
    pack_start(&entry, JOURNAL_DROP, zone);
    return append(store, &entry, error);
}
