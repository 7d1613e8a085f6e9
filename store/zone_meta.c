#include "server/store/edition.h"

void edition_init(struct edition *edition)
{
    *edition = (struct edition){.times = {UTC_NONE, UTC_NONE}, .complete = UTC_NONE};
}

bool edition_is_empty(const struct edition *edition)
{
    return edition->layers[STORE_REGISTRATIONS].id == 0 &&
           edition->layers[STORE_RESERVED_LIST].id == 0;
}

void edition_pack(struct writer *writer, const struct edition *edition)
{
    for (size_t i = 0; i < EDITION_LAYERS; i++) {
        pack_fixed(writer, edition->layers[i].id, 4);
        pack_fixed(writer, edition->layers[i].blocks, 4);
        pack_fixed(writer, edition->layers[i].names, 8);
        pack_time(writer, edition->times[i]);
    }
    pack_time(writer, edition->complete);
    pack_text(writer, text_of(edition->origin));
}

void edition_unpack(struct unpack *input, struct edition *edition)
{
    edition_init(edition);
    for (size_t i = 0; i < EDITION_LAYERS; i++) {
        struct generation *layer = &edition->layers[i];
        layer->id = (uint32_t)unpack_fixed(input, 4);
        layer->blocks = (uint32_t)unpack_fixed(input, 4);
        layer->names = unpack_fixed(input, 8);
        edition->times[i] = unpack_time(input);
        bool absent = layer->id == 0;
        input->failed |= absent != (layer->blocks == 0) ||
                         absent != (edition->times[i] == UTC_NONE) ||
                         layer->names > (uint64_t)layer->blocks * BLOCK_MAX_ENTRIES;
    }
    edition->complete = unpack_time(input);
    input->failed |= (edition->complete == UTC_NONE) != (edition->layers[0].id == 0);

    struct text origin = unpack_text(input);
    if (origin.length < sizeof edition->origin)
        memcpy(edition->origin, origin.data, origin.length);
    else
        input->failed = true;
}

void edition_pack_name(struct writer *writer, const struct name *name)
{
    pack_text(writer, text_of(name_string(name)));
}

void edition_unpack_name(struct unpack *input, struct name *name)
{
    struct text text = unpack_text(input);
    if (name_parse(name, text) || !text_equal(text, text_of(name_string(name)))) {
        *name = (struct name){0};
        input->failed = true;
    }
}
