/* One zone of the catalog, and its stored form. */
#pragma once

#include "store/variant_rules.h"
#include "store/zone_meta.h"

#define CATALOG_ZONE_MAX_PACKED 2048

struct catalog_zone {
    struct name name;
    uint32_t id;
    uint64_t stamp;   /* 0 until it is stored */
    bool served;      /* false while it waits for its first import */
    bool has_changes; /* it has an overlay, though perhaps an empty one */
    bool needs_gc;    /* its changes may include outdated ones, and `gain` may be off */
    int64_t gain;     /* the names that its live changes add, less those that they take away */
    struct overlay overlay;
    struct zone_meta meta;
    utc_t complete_seen;    /* not stored: see struct store_zone */
    uint32_t live_variants; /* the rows of variant_live.h, if it has IDN tables; else 0 */
    struct variant_rules *variant_rules; /* not stored: its tables, once they have been compiled */

    /* On a node of a fleet. */
    uint32_t source_id;            /* its id at the source; 0 if it is not fed */
    struct zone_meta wanted;       /* the source's, with the source's numbers */
    uint32_t copies[STORE_LAYERS]; /* our numbers for those generations, once they are here */
    bool awaits_reserved;          /* a name deleted now may be on a list that is yet to come */
};

/* A zone that needs nothing of format 2 is stored as format 1 has it. */
uint32_t catalog_zone_format(const struct catalog_zone *zone);

/* Packing leaves the value to be sealed. Unpacking checks the seal, and fails if it is no zone. */
void catalog_zone_pack(struct writer *writer, const struct catalog_zone *zone);
bool catalog_zone_unpack(const struct lmdb_row *row, struct catalog_zone *zone);
