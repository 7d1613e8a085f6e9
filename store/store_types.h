/* What the users of the store and its inner files both speak of. */
#pragma once

#include "store/gap.h"

#define STORE_MAX_ORIGIN 128
#define STORE_MAX_PREMIUM 100 /* bytes of a tier or price */

enum store_mode {
    STORE_READ,  /* writes nothing but LMDB's lock file */
    STORE_WRITE, /* the database must exist */
    STORE_CREATE /* makes the directory and the database if they are not there */
};

enum store_layer {
    STORE_REGISTRATIONS,
    STORE_RESERVED_LIST,
    STORE_PREMIUM_LIST, /* from here on, format 2 */
    STORE_IDN_TABLES,
    STORE_VARIANT_INDEX, /* made by the store itself, from the first two and the tables */
    STORE_LAYERS
};

/* For messages. */
static inline const char *store_layer_name(enum store_layer layer)
{
    static const char *const names[STORE_LAYERS] = {"registrations", "reserved list",
                                                    "premium list", "IDN tables", "variant index"};
    return names[layer];
}

struct store_zone {
    struct name name;
    uint32_t id;                     /* never used for another zone of this database */
    const struct store_zone *parent; /* the longest served zone above this one, or NULL */
    uint64_t names;                  /* registrations, live changes included */
    uint64_t reserved;               /* names on the reserved list */
    uint64_t premium;                /* names on the premium list */
    bool has_idn_tables;
    bool has_sponsors;   /* its registrations were imported with their registrars */
    utc_t imported;      /* the registrations' own time; UTC_NONE if there are none */
    utc_t complete;      /* the later of that and the newest heartbeat: the age runs from here */
    utc_t complete_seen; /* this machine's time when this process first saw that value */
    utc_t reserved_imported;       /* the reserved list's own time, or UTC_NONE */
    char origin[STORE_MAX_ORIGIN]; /* what the last import of registrations noted */
    struct gap gap;
};
