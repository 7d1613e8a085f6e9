#include "store/catalog_zone.h"

uint32_t catalog_zone_format(const struct catalog_zone *zone)
{
    if (zone->overlay.rows != zone->id ||
        (zone->source_id != 0 && zone_meta_format(&zone->wanted) > 1))
        return 2;
    return zone_meta_format(&zone->meta);
}

static void pack_overlay(struct writer *writer, const struct overlay *overlay)
{
    pack_fixed(writer, overlay->rows, 4);
    pack_fixed(writer, overlay->frozen, 4);
    for (size_t i = 0; i < OVERLAY_RUNS; i++)
        zone_meta_pack_generation(writer, &overlay->runs[i]);
    pack_fixed(writer, overlay->folding, 4);
    pack_fixed(writer, overlay->pruned_for, 4);
}

static void unpack_overlay(struct unpack *input, struct overlay *overlay)
{
    overlay->rows = (uint32_t)unpack_fixed(input, 4);
    overlay->frozen = (uint32_t)unpack_fixed(input, 4);
    for (size_t i = 0; i < OVERLAY_RUNS; i++)
        zone_meta_unpack_generation(input, &overlay->runs[i]);
    overlay->folding = (uint32_t)unpack_fixed(input, 4);
    overlay->pruned_for = (uint32_t)unpack_fixed(input, 4);
    input->failed |= overlay->rows == 0;
}

void catalog_zone_pack(struct writer *writer, const struct catalog_zone *zone)
{
    zone_meta_pack_name(writer, &zone->name);
    pack_fixed(writer, zone->id, 4);
    writer_byte(writer, zone->served);
    writer_byte(writer, zone->has_changes);
    writer_byte(writer, zone->needs_gc);
    writer_byte(writer, zone->awaits_reserved);
    pack_fixed(writer, (uint64_t)zone->gain, 8);
    zone_meta_pack(writer, &zone->meta);
    pack_fixed(writer, zone->source_id, 4);
    if (zone->source_id != 0) {
        for (size_t i = 0; i < ZONE_META_FORMAT_1_LAYERS; i++)
            pack_fixed(writer, zone->copies[i], 4);
        zone_meta_pack(writer, &zone->wanted);
    }
    if (catalog_zone_format(zone) == 1)
        return;
    zone_meta_pack_format_2(writer, &zone->meta);
    pack_overlay(writer, &zone->overlay);
    pack_fixed(writer, zone->live_variants, 4);
    if (zone->source_id != 0) {
        for (size_t i = ZONE_META_FORMAT_1_LAYERS; i < STORE_LAYERS; i++)
            pack_fixed(writer, zone->copies[i], 4);
        zone_meta_pack_format_2(writer, &zone->wanted);
    }
}

static void unpack_format_2(struct unpack *input, struct catalog_zone *zone)
{
    zone_meta_unpack_format_2(input, &zone->meta);
    unpack_overlay(input, &zone->overlay);
    zone->live_variants = (uint32_t)unpack_fixed(input, 4);
    input->failed |= (zone->live_variants == 0) != (zone->meta.layers[STORE_IDN_TABLES].id == 0);
    if (zone->source_id != 0) {
        for (size_t i = ZONE_META_FORMAT_1_LAYERS; i < STORE_LAYERS; i++)
            zone->copies[i] = (uint32_t)unpack_fixed(input, 4);
        zone_meta_unpack_format_2(input, &zone->wanted);
    }
}

bool catalog_zone_unpack(const struct lmdb_row *row, struct catalog_zone *zone)
{
    struct unpack input = unpack_sealed(row->value, row->key);
    *zone = (struct catalog_zone){.stamp = lmdb_env_serial(row->key)};
    zone_meta_unpack_name(&input, &zone->name);
    zone->overlay.rows = zone->id = (uint32_t)unpack_fixed(&input, 4);
    zone->served = unpack_byte(&input, 1);
    zone->has_changes = unpack_byte(&input, 1);
    zone->needs_gc = unpack_byte(&input, 1);
    zone->awaits_reserved = unpack_byte(&input, 1);
    zone->gain = (int64_t)unpack_fixed(&input, 8);
    zone_meta_unpack(&input, &zone->meta);
    zone->source_id = (uint32_t)unpack_fixed(&input, 4);
    if (zone->source_id != 0) {
        for (size_t i = 0; i < ZONE_META_FORMAT_1_LAYERS; i++)
            zone->copies[i] = (uint32_t)unpack_fixed(&input, 4);
        zone_meta_unpack(&input, &zone->wanted);
    }
    if (input.rest.length > 0)
        unpack_format_2(&input, zone);
    return unpack_done(&input);
}
