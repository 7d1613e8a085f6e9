#include "store/import_zone.h"

#include "store/change_zone.h"
#include "store/completeness.h"
#include "store/journal.h"
#include "store/subzone.h"

/* Enters the zone, so that it keeps changes from now on. */
static bool register_zone(struct store *store, const struct name *name, struct error *error)
{
    struct catalog_zone zone;
    return store_new_zone(store, name, &zone, error) &&
           completeness_add_zone(store, &zone, error) && journal_zone(store, &zone, error) &&
           store_save_zone(store, &zone, error) &&
           subzone_inherit(store, catalog_named(&store->catalog, name), error);
}

static bool prepare_zone(struct store *store, const struct name *name, struct error *error)
{
    /* If a backup has had no change yet, it has missed none since its files were put here. */
    const utc_t last_write = store->stamp.last;
    const utc_t now = stamp_now(&store->stamp);
    if (!completeness_take_into_use(store, utc_later(last_write, utc_earlier(store->placed, now)),
                                    error))
        return false;
    return catalog_named(&store->catalog, name) || register_zone(store, name, error);
}

bool import_zone_prepare(struct store *store, const struct name *name, enum store_layer layer,
                         struct error *error)
{
    return store_write_begin(store, error) &&
           store_write_end(store, prepare_zone(store, name, error), error) &&
           (layer != STORE_REGISTRATIONS || change_zone_undo_future_deletions(store, name, error));
}
