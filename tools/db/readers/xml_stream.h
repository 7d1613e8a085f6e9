/* Walks an XML file of any size, holding one record at a time. It refuses a DTD. */
#pragma once

#include "common/input/source.h"
#include "proto/xml.h"

#define XML_STREAM_MAX_RECORD (1 << 20) /* bytes */

struct xml_stream;

/* Reads up to the root element. The encoding, if not NULL, overrules the file's declaration. */
struct xml_stream *xml_stream_open(struct source *source, const char *encoding,
                                   struct error *error);
void xml_stream_close(struct xml_stream *stream);

/* The element that the walk stands on, with its attributes but perhaps without its content. */
const xmlNode *xml_stream_element(const struct xml_stream *stream);

/* That element with all its content, or NULL. It lasts until the walk goes on. */
const xmlNode *xml_stream_record(struct xml_stream *stream, struct error *error);

/* For the texts of that element; the walk empties it, and fails if it has overflowed. */
struct writer *xml_stream_arena(struct xml_stream *stream);

typedef bool xml_stream_visitor(void *context, struct xml_stream *stream, struct error *error);

/*
 * Stands on each child of the element in turn. The visitor may look at it, take it as a record or
 * walk its children. An error gets the line's number.
 */
bool xml_stream_walk(struct xml_stream *stream, xml_stream_visitor *visit, void *context,
                     struct error *error);

/* After the root's children: checks that the file ends as it should. */
bool xml_stream_finish(struct xml_stream *stream, struct error *error);
