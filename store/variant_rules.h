/*
 * What the store needs to know of a zone's IDN tables: the index labels of a label (RFC 7940
 * section 8.5). The store keeps the tables' bytes, and leaves their meaning to lookup/variants.h.
 */
#pragma once

#include "common/error.h"

#define VARIANT_MAX_TABLES 128
#define VARIANT_MAX_TABLE_BYTES ((size_t)64 << 20) /* of all of a zone's tables together */

struct variant_table {
    struct text title;
    struct text bytes;
};

/* Returns false to be told of no more. */
typedef bool variant_index_visitor(void *context, size_t table, struct text index_label);

enum variant_use {
    VARIANT_STORE, /* the index labels under which a taken name is kept */
    VARIANT_SEEK   /* those under which its variants would be; they may be more */
};

/* The first member of what a compiler makes. */
struct variant_rules {
    /* Visits the index labels of an LDH label or A-label. False if it has too many to list. */
    bool (*index)(const struct variant_rules *rules, struct text label, enum variant_use use,
                  variant_index_visitor *visit, void *context);
    void (*free)(struct variant_rules *rules);
};

/* NULL on failure. It keeps no pointer into the tables. */
typedef struct variant_rules *variant_compiler(const struct variant_table *tables, size_t count,
                                               struct error *error);
