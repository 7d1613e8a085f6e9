#include "epp/wire/frame.h"

#include <stdlib.h>

#include "epp/wire/protocol.h"

void *epp_frame_space(struct epp_frame_reader *reader, size_t *room)
{
    *room = EPP_FRAME_HEADER + reader->length - reader->received;
    if (reader->received < EPP_FRAME_HEADER)
        return reader->header + reader->received;
    return reader->xml + (reader->received - EPP_FRAME_HEADER);
}

enum epp_frame_state epp_frame_advance(struct epp_frame_reader *reader, size_t count, size_t limit)
{
    reader->received += count;
    if (reader->received == EPP_FRAME_HEADER && !reader->xml) {
        size_t total = 0;
        for (size_t i = 0; i < EPP_FRAME_HEADER; i++)
            total = total << 8 | reader->header[i];
        if (total <= EPP_FRAME_HEADER || total > limit ||
            !(reader->xml = malloc(total - EPP_FRAME_HEADER)))
            return EPP_FRAME_REFUSED;
        reader->length = total - EPP_FRAME_HEADER;
    }
    return reader->received == EPP_FRAME_HEADER + reader->length ? EPP_FRAME_COMPLETE
                                                                 : EPP_FRAME_PARTIAL;
}

void epp_frame_reset(struct epp_frame_reader *reader)
{
    if (reader->xml)
        explicit_bzero(reader->xml, reader->received - EPP_FRAME_HEADER);
    free(reader->xml);
    *reader = (struct epp_frame_reader){0};
}

void epp_frame_begin(struct writer *out)
{
    *out = writer_on(out->data, out->capacity);
    WRITER_LITERAL(out, "\0\0\0\0<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"no\"?>"
                        "<epp xmlns=\"" EPP_NAMESPACE "\">");
}

void epp_frame_end(struct writer *out)
{
    WRITER_LITERAL(out, "</epp>");
    for (size_t i = 0; i < EPP_FRAME_HEADER && !out->overflow; i++)
        out->data[i] = (char)(out->length >> 8 * (EPP_FRAME_HEADER - 1 - i));
}
