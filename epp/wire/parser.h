/*
 * Walks a document in the order of its schema. The parser remembers the first fault, and every
 * function here takes the NULL that a missing element leaves, so callers check once, at the end.
 */
#pragma once

#include "epp/wire/protocol.h"
#include "proto/xml.h"

struct epp_parser {
    xmlDoc *document;
    struct writer arena; /* holds every text that has been read */
    struct epp_result result;
};

/* Returns the child of <epp>, or NULL after a fault. Close the parser either way. */
const xmlNode *epp_parser_open(struct epp_parser *parser, struct text xml);
void epp_parser_close(struct epp_parser *parser);

void epp_parser_fail(struct epp_parser *parser, enum epp_code code, const char *reason);

/* Fails with a syntax error unless the condition holds, which it returns. */
bool epp_parser_require(struct epp_parser *parser, bool condition, const char *reason);

/* A place among the children of an element. */
struct epp_cursor {
    struct epp_parser *parser;
    const char *space; /* the namespace of the children that are asked for */
    const xmlNode *next;
};

struct epp_cursor epp_children(struct epp_parser *parser, const xmlNode *parent, const char *space);

/* Takes the next child if it has that name. Otherwise it returns NULL. */
const xmlNode *epp_optional(struct epp_cursor *cursor, const char *name);

/* The same, but its absence is a fault. */
#define EPP_REQUIRED(cursor, name) \
    epp_required(cursor, name, "<" name "> is missing, out of order or in another namespace")
const xmlNode *epp_required(struct epp_cursor *cursor, const char *name, const char *reason);

/* Any child that is left is a fault. */
void epp_end(struct epp_cursor *cursor);

/* What becomes of white space inside a text. That around it is always dropped. */
enum epp_blanks {
    EPP_BLANKS_REPLACE,  /* each by a space, as in xs:normalizedString */
    EPP_BLANKS_COLLAPSE, /* each run by a space, as in xs:token */
    EPP_BLANKS_REMOVE
};

/* The text of an element that may have no children. */
struct text epp_text(struct epp_parser *parser, const xmlNode *element, enum epp_blanks blanks);

/* An xs:token of `least` to `most` characters. Any other is a fault, and gives empty text. */
struct text epp_token(struct epp_parser *parser, const xmlNode *element, size_t least, size_t most,
                      const char *reason);

/* An unqualified attribute, trimmed; empty if there is none. */
struct text epp_attribute(struct epp_parser *parser, const xmlNode *element, const char *name);

/* The services that the <objURI> children at the cursor name, and a <svcExtension> after them. */
struct epp_menu epp_read_menu(struct epp_cursor *cursor);
