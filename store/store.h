/*
 * The database: opening it and reading it. docs/database.md describes what is stored.
 *
 * Each layer of a zone, such as its registrations or its reserved list, is an unchanging
 * generation, which an import replaces in one step (import.h). Live changes lie over the
 * registrations and count for as long as they are newer than those (change.h).
 */
#pragma once

#include "common/error.h"
#include "proto/domain.h"
#include "store/fleet.h"
#include "store/seek_hint.h"
#include "store/store_types.h"
#include "store/variant_rules.h"

struct store;
struct zone_history;

/* One process opens a database once at a time, and does not carry it across fork(). */
struct store *store_open(const char *directory, enum store_mode mode, struct error *error);
void store_close(struct store *store);

/* Whoever writes a zone that may have IDN tables, must call this first. */
void store_set_variant_compiler(struct store *store, variant_compiler *compile);

/*
 * Whether the directory now holds other files than the open ones, or none. Views and writes then
 * fail. A daemon uses store_watch.h, which opens the new ones.
 */
bool store_is_replaced(const struct store *store);

/* Whether the address lies in the database's map. For a handler of SIGBUS, and safe in one. */
bool store_maps(const struct store *store, const void *address);

/*
 * Begins and ends a view of the newest data. Everything below needs one, and what it returns lasts
 * until the view ends. Hold none while idle: pages that a view might read cannot be reused. A view
 * is cheap, and allocates only when zones have come or gone.
 */
bool store_read_begin(struct store *store, struct error *error);
void store_read_end(struct store *store);

/* The lag is the time since state->synced. */
bool store_fleet_state(struct store *store, struct fleet_state *state, struct error *error);

/* All served zones, in the order of their names. */
const struct store_zone *store_zones(const struct store *store, size_t *count);

/* The longest served zone that is the name or lies above it, or NULL. */
const struct store_zone *store_zone_of(const struct store *store, const struct name *name);

/* The served zone of exactly that name, or NULL. */
const struct store_zone *store_zone_named(const struct store *store, const struct name *name);

/* Whether a served zone lies below the name. */
bool store_has_zone_below(const struct store *store, const struct name *name);

enum store_result {
    STORE_FAILED, /* nothing is known; see the error */
    STORE_REGISTERED,
    STORE_RESERVED,     /* not registered, and on the reserved list */
    STORE_ABOVE_A_NAME, /* neither, but a registered or reserved name lies below it, or may */
    STORE_ABSENT
};

/* Looks for a name below the zone. Fills the domain if it is registered or reserved. Never
 * allocates. */
enum store_result store_lookup(struct store *store, const struct store_zone *zone,
                               const struct name *name, struct domain *domain, struct error *error);

/* The same lookup in two parts. In between, seek_hint_advance() may fetch the data. */
void store_hint(struct store *store, const struct store_zone *zone, const struct name *name,
                struct seek_hint *hint);
enum store_result store_lookup_hinted(struct store *store, const struct store_zone *zone,
                                      const struct seek_hint *hint, struct domain *domain,
                                      struct error *error);

/* The time that the layer's import was as of; UTC_NONE if there has been none. */
utc_t store_layer_time(const struct store *store, const struct store_zone *zone,
                       enum store_layer layer);

/* See zone_history.h. */
bool store_history(struct store *store, const struct store_zone *zone, struct zone_history *history,
                   struct error *error);

/* Gives the tier or price of a name below the zone; empty text if it is not on the premium list. */
bool store_premium(struct store *store, const struct store_zone *zone, const struct name *name,
                   struct text *premium, struct error *error);

/* Returns false, with the error set, to stop a walk. */
typedef bool store_visitor(void *context, const struct name *name, const struct domain *domain,
                           struct error *error);

/* Visits the registrations, with live changes applied, or the reserved list, in a fixed order. */
bool store_walk(struct store *store, const struct store_zone *zone, enum store_layer layer,
                store_visitor *visit, void *context, struct error *error);
