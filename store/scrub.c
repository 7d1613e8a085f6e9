#include "store/scrub.h"

#include "common/clock.h"
#include "store/store_write.h"

/* Moves on to the next layer if it gets to the end of this one. */
static bool scrub_layer(struct scrub *scrub, struct lmdb_env *lmdb, struct generation generation,
                        int64_t deadline, struct error *error)
{
    if (generation.id != scrub->generation)
        *scrub = (struct scrub){.layer = scrub->layer, .generation = generation.id};
    generation.block_index = NULL; /* so that each block is checked now */
    struct generation_scan scan;
    if (!generation_seek(&scan, lmdb, &generation, key_text(&scrub->key), error))
        return false;
    while (!scan.ended) {
        scrub->key = scan.key;
        if (clock_steady() > deadline)
            return true;
        if (!generation_next_block(&scan, error))
            return false;
    }
    *scrub = (struct scrub){.layer = scrub->layer + 1};
    return true;
}

bool scrub_step(struct scrub *scrub, struct store *store, int64_t budget, struct error *error)
{
    const int64_t deadline = clock_steady() + budget;
    struct catalog *catalog = &store->catalog;
    if (scrub->layer >= catalog->served * CATALOG_GENERATIONS)
        *scrub = (struct scrub){0};
    while (scrub->layer < catalog->served * CATALOG_GENERATIONS && clock_steady() <= deadline) {
        struct catalog_zone *zone = &catalog->zones[scrub->layer / CATALOG_GENERATIONS];
        if (!scrub_layer(scrub, &store->lmdb,
                         *catalog_generation(zone, scrub->layer % CATALOG_GENERATIONS), deadline,
                         error)) {
            catalog_forget_checks(catalog);
            return error_prefix(error, "zone %s", name_string(&zone->name));
        }
    }
    return true;
}
