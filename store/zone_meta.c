#include "store/zone_meta.h"

void zone_meta_init(struct zone_meta *meta)
{
    *meta = (struct zone_meta){.times = {UTC_NONE, UTC_NONE}, .complete = UTC_NONE};
}

bool zone_meta_is_empty(const struct zone_meta *meta)
{
    return meta->layers[STORE_REGISTRATIONS].id == 0 && meta->layers[STORE_RESERVED_LIST].id == 0;
}

void zone_meta_pack(struct writer *writer, const struct zone_meta *meta)
{
    for (size_t i = 0; i < ZONE_META_LAYERS; i++) {
        pack_fixed(writer, meta->layers[i].id, 4);
        pack_fixed(writer, meta->layers[i].blocks, 4);
        pack_fixed(writer, meta->layers[i].names, 8);
        pack_time(writer, meta->times[i]);
    }
    pack_time(writer, meta->complete);
    pack_text(writer, text_of(meta->origin));
}

void zone_meta_unpack(struct unpack *input, struct zone_meta *meta)
{
    zone_meta_init(meta);
    for (size_t i = 0; i < ZONE_META_LAYERS; i++) {
        struct generation *layer = &meta->layers[i];
        layer->id = (uint32_t)unpack_fixed(input, 4);
        layer->blocks = (uint32_t)unpack_fixed(input, 4);
        layer->names = unpack_fixed(input, 8);
        meta->times[i] = unpack_time(input);
        bool absent = layer->id == 0;
        input->failed |= absent != (layer->blocks == 0) || absent != (meta->times[i] == UTC_NONE) ||
                         layer->names > (uint64_t)layer->blocks * BLOCK_MAX_ENTRIES;
    }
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
