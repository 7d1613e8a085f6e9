/* EPP's data unit (RFC 5734 section 4): four bytes of total length, then the XML. */
#pragma once

#include "proto/writer.h"

#define EPP_FRAME_HEADER 4

/* Gathers one frame from pieces of any size. All zeros awaits the first byte. */
struct epp_frame_reader {
    uint8_t header[EPP_FRAME_HEADER];
    size_t received; /* the header included */
    char *xml;       /* allocated once the header has been accepted */
    size_t length;   /* of the XML */
};

enum epp_frame_state {
    EPP_FRAME_PARTIAL,
    EPP_FRAME_COMPLETE,
    EPP_FRAME_REFUSED /* its length is out of bounds, or there is no memory for it */
};

/* Where the next bytes go, and in *room how many may. It never reaches into the next frame. */
void *epp_frame_space(struct epp_frame_reader *reader, size_t *room);

/* Notes that so many bytes have been put there. The limit counts the header. */
enum epp_frame_state epp_frame_advance(struct epp_frame_reader *reader, size_t count, size_t limit);

/* Of a complete frame. */
static inline struct text epp_frame_xml(const struct epp_frame_reader *reader)
{
    return (struct text){reader->xml, reader->length};
}

/* Wipes and frees the frame, which may hold a password, and awaits the next. */
void epp_frame_reset(struct epp_frame_reader *reader);

/* Empties the writer, and writes up to the start tag of <epp>. */
void epp_frame_begin(struct writer *out);

/* Ends <epp>, and fills in the length. */
void epp_frame_end(struct writer *out);
