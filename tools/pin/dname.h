/* Names as DNS messages have them, in lower case (RFC 4034 section 6.2). They copy by value. */
#pragma once

#include "common/error.h"

#include <ldns/ldns.h> /* after stdbool.h, or it defines a bool of its own */

#define DNAME_MAX 255

struct dname {
    uint8_t length;
    uint8_t wire[DNAME_MAX];
};

#define DNAME_ROOT ((struct dname){.length = 1})

/* Reads the name of a zone, as name_parse() does: in any letter case, and with U-labels. */
bool dname_parse_zone(struct dname *name, struct text text, struct error *error);

/* The same, but it also takes labels such as _dmarc and *. */
bool dname_parse(struct dname *name, struct text text, struct error *error);

/* The root if the field is missing or is not a name. */
struct dname dname_of(const ldns_rdf *field);

/* A view for ldns, which lasts as long as the name does. */
ldns_rdf dname_field(const struct dname *name);

/* Some total order, for qsort() and tsearch(). Each argument starts with a struct dname. */
int dname_compare(const void *a, const void *b);

static inline bool dname_equal(const struct dname *a, const struct dname *b)
{
    return dname_compare(a, b) == 0;
}

bool dname_owns(const struct dname *name, const ldns_rr *record);

/* The root has none. */
unsigned dname_count_labels(const struct dname *name);

/* The ancestor that has that many labels. */
struct dname dname_ancestor(const struct dname *name, unsigned labels);

struct dname_string {
    char text[4 * DNAME_MAX];
};

/* Printable ASCII, with no dot at the end; the root is ".". Use dname_format(&name).text. */
struct dname_string dname_format(const struct dname *name);
