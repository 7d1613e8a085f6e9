/*
 * The zones, stored and as this process knows them. Each write of a zone files it under a new
 * stamp, so that catching up costs as much as has changed, however many zones there are.
 */
#pragma once

#include "store/catalog_zone.h"
#include "store/zone_index.h"

/* Stored with each write, and proof that no zone has gone missing. */
struct catalog_summary {
    uint64_t stamp; /* the last that was given out */
    uint32_t count;
};

struct catalog {
    bool loaded;
    bool is_copy; /* set by the store: the file was copied, so every zone is shown with a gap */
    struct catalog_summary known;
    struct catalog_zone *zones; /* the served ones by name, then the others */
    size_t count;
    struct store_zone *shown; /* shown[i] is zones[i], for those that are served */
    size_t served;
    struct zone_index index; /* of `shown` */
};

void catalog_free(struct catalog *catalog);

/* Catches up with the table. Pointers to zones stay good unless zones came or went. */
bool catalog_refresh(struct catalog *catalog, struct lmdb_env *lmdb,
                     const struct catalog_summary *summary, struct error *error);

/*
 * For a node of a fleet, after each refresh: shows a gap wherever the source's changes no longer
 * reach the zone that answers. It follows from what is stored, and ends with the next switch.
 */
void catalog_show_missed_changes(struct catalog *catalog);

/* Each updates the table and the summary, and leaves the catalog to be refreshed. */
bool catalog_save(struct lmdb_env *lmdb, struct catalog_summary *summary,
                  const struct catalog_zone *zone, struct error *error);
bool catalog_remove(struct lmdb_env *lmdb, struct catalog_summary *summary,
                    const struct catalog_zone *zone, struct error *error);

/* Makes lookups check each block again before they next use it. */
void catalog_forget_checks(struct catalog *catalog);

/* The served zone of that name, or else one that is not served, or NULL. */
const struct catalog_zone *catalog_named(const struct catalog *catalog, const struct name *name);

static inline const struct catalog_zone *catalog_behind(const struct catalog *catalog,
                                                        const struct store_zone *shown)
{
    return &catalog->zones[shown - catalog->shown];
}

/* The zone with the least id that is at least this one, or NULL. */
const struct catalog_zone *catalog_from_id(const struct catalog *catalog, uint32_t id);

#define CATALOG_GENERATIONS (STORE_LAYERS + OVERLAY_RUNS)

/* A zone's layers and then its runs of changes, numbered through. */
static inline struct generation *catalog_generation(struct catalog_zone *zone, size_t number)
{
    return number < STORE_LAYERS ? &zone->meta.layers[number]
                                 : &zone->overlay.runs[number - STORE_LAYERS];
}

/* The zone's live changes, or NULL. */
static inline const struct overlay *catalog_overlay(const struct catalog_zone *zone)
{
    return zone->has_changes ? &zone->overlay : NULL;
}

/* The registrations, with live changes. */
uint64_t catalog_names(const struct catalog_zone *zone);
