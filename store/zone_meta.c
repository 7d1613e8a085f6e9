#include "store/zone_meta.h"

void zone_meta_init(struct zone_meta *meta)
{
    *meta = (struct zone_meta){.complete = UTC_NONE, .horizon = UTC_NONE};
    for (size_t i = 0; i < STORE_LAYERS; i++)
        meta->times[i] = UTC_NONE;
}

static bool has_layers_from(const struct zone_meta *meta, size_t first)
{
    for (size_t i = first; i < STORE_LAYERS; i++)
        if (meta->layers[i].id != 0)
            return true;
    return false;
}

bool zone_meta_is_empty(const struct zone_meta *meta)
{
    return !has_layers_from(meta, 0);
}

void zone_meta_follow(struct zone_meta *meta, const struct zone_meta *source, bool is_current)
{
    meta->horizon = utc_earlier(meta->horizon, source->horizon);
    gap_merge(&meta->gap, &source->gap);
    if (!is_current)
        return;
    meta->gap = source->gap;
    if (meta->complete != UTC_NONE)
        meta->complete = source->complete;
}

uint32_t zone_meta_format(const struct zone_meta *meta)
{
    bool needs_2 = has_layers_from(meta, ZONE_META_FORMAT_1_LAYERS) || meta->has_sponsors ||
                   meta->horizon != meta->times[STORE_REGISTRATIONS] || meta->gap.cause != GAP_NONE;
    return needs_2 ? 2 : 1;
}

void zone_meta_pack_generation(struct writer *writer, const struct generation *generation)
{
    pack_fixed(writer, generation->id, 4);
    pack_fixed(writer, generation->blocks, 4);
    pack_fixed(writer, generation->names, 8);
}

void zone_meta_unpack_generation(struct unpack *input, struct generation *generation)
{
    generation->id = (uint32_t)unpack_fixed(input, 4);
    generation->blocks = (uint32_t)unpack_fixed(input, 4);
    generation->names = unpack_fixed(input, 8);
    input->failed |= (generation->id == 0) != (generation->blocks == 0) ||
                     generation->names > (uint64_t)generation->blocks * BLOCK_MAX_ENTRIES;
}

static void pack_layers(struct writer *writer, const struct zone_meta *meta, size_t first,
                        size_t end)
{
    for (size_t i = first; i < end; i++) {
        zone_meta_pack_generation(writer, &meta->layers[i]);
        pack_time(writer, meta->times[i]);
    }
}

static void unpack_layers(struct unpack *input, struct zone_meta *meta, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        zone_meta_unpack_generation(input, &meta->layers[i]);
        meta->times[i] = unpack_time(input);
        input->failed |= (meta->layers[i].id == 0) != (meta->times[i] == UTC_NONE);
    }
}

void zone_meta_pack_format_2(struct writer *writer, const struct zone_meta *meta)
{
    pack_layers(writer, meta, ZONE_META_FORMAT_1_LAYERS, STORE_LAYERS);
    writer_byte(writer, meta->has_sponsors);
    pack_time(writer, meta->horizon);
    writer_byte(writer, (uint8_t)meta->gap.cause);
    if (meta->gap.cause != GAP_NONE) {
        pack_time(writer, meta->gap.until);
        zone_meta_pack_name(writer, &meta->gap.scope);
    }
}

void zone_meta_unpack_format_2(struct unpack *input, struct zone_meta *meta)
{
    unpack_layers(input, meta, ZONE_META_FORMAT_1_LAYERS, STORE_LAYERS);
    meta->has_sponsors = unpack_byte(input, 1);
    meta->horizon = unpack_time(input);
    meta->gap.cause = (enum gap_cause)unpack_byte(input, GAP_CAUSES - 1);
    if (meta->gap.cause != GAP_NONE) {
        meta->gap.until = unpack_time(input);
        zone_meta_unpack_name(input, &meta->gap.scope);
        input->failed |= meta->gap.until == UTC_NONE;
    }
    input->failed |=
        (meta->layers[STORE_IDN_TABLES].id == 0) != (meta->layers[STORE_VARIANT_INDEX].id == 0);
}

void zone_meta_pack(struct writer *writer, const struct zone_meta *meta)
{
    pack_layers(writer, meta, 0, ZONE_META_FORMAT_1_LAYERS);
    pack_time(writer, meta->complete);
    pack_text(writer, text_of(meta->origin));
}

void zone_meta_unpack(struct unpack *input, struct zone_meta *meta)
{
    zone_meta_init(meta);
    unpack_layers(input, meta, 0, ZONE_META_FORMAT_1_LAYERS);
    meta->horizon = meta->times[STORE_REGISTRATIONS];
    meta->complete = unpack_time(input);
    input->failed |= (meta->complete == UTC_NONE) != (meta->layers[0].id == 0);

    struct text origin = unpack_text(input);
    if (origin.length < sizeof meta->origin)
        memcpy(meta->origin, origin.data, origin.length);
    else
        input->failed = true;
}

void zone_meta_pack_name(struct writer *writer, const struct name *name)
{
    pack_text(writer, text_of(name_string(name)));
}

void zone_meta_unpack_name(struct unpack *input, struct name *name)
{
    struct text text = unpack_text(input);
    if (name_parse(name, text) || !text_equal(text, text_of(name_string(name)))) {
        *name = (struct name){0};
        input->failed = true;
    }
}
