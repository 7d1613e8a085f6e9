/* Walks an XML file of any size, holding one record at a time. It refuses a DTD. */
#pragma once

#include "proto/xml.h"
#include "server/data/source.h"

#define DOCUMENT_MAX_RECORD (1 << 20) /* bytes */

struct document;

/* Reads up to the root element. The encoding, if not NULL, overrules the file's declaration. */
struct document *document_open(struct source *source, const char *encoding, struct error *error);
void document_close(struct document *document);

/* The element that the walk stands on, with its attributes but perhaps without its content. */
const xmlNode *document_element(const struct document *document);

/* That element with all its content, or NULL. It lasts until the walk goes on. */
const xmlNode *document_record(struct document *document, struct error *error);

/* For the texts of that element; the walk empties it, and fails if it has overflowed. */
struct writer *document_arena(struct document *document);

typedef bool document_visitor(void *context, struct document *document, struct error *error);

/*
 * Stands on each child of the element in turn. The visitor may look at it, take it as a record or
 * walk its children. An error gets the line's number.
 */
bool document_walk(struct document *document, document_visitor *visit, void *context,
                   struct error *error);

/* After the root's children: checks that the file ends as it should. */
bool document_finish(struct document *document, struct error *error);
