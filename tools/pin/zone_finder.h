/*
 * Finds the zone that a name is in, from the root down and one label at a time. So whether a zone
 * has a pin is known before its servers hear anything, and its parent hears only its name.
 */
#pragma once

#include "tools/pin/zone_cut.h"

#define ZONE_FINDER_DEFAULT_HINTS "/usr/share/dns/root.hints"
#define ZONE_FINDER_DEFAULT_ANCHOR "/usr/share/dns/root.key"

struct zone_finder_options {
    const char *root_hints;
    const char *trust_anchor;
    union address resolver; /* of no family if there is none */
    int64_t timeout;
    uint8_t algorithm;
};

/* It lasts only as long as the callback. */
struct zone_finder_result {
    const struct delegation *zone; /* the deepest on the way to the name; NULL after a failure */
    bool is_bogus;
    const char *failure;
};

typedef void zone_finder_callback(void *context, const struct zone_finder_result *result);

/* All zeros may be given to zone_finder_deinit(). It must not be moved. */
struct zone_finder {
    struct event_base *base;
    struct exchanger exchanger;
    struct zone_cut_tools tools;
    void *tree;
};

/* Makes the event loop too. `memory` is as in exchanger_init(). */
bool zone_finder_init(struct zone_finder *finder, const struct zone_finder_options *options,
                      int64_t memory, struct error *error);

/* Ends all lookups and exchanges, without callbacks, and frees all server sets and the loop. */
void zone_finder_deinit(struct zone_finder *finder);

/* The callback comes once, and at once if all is known. */
void zone_finder_find(struct zone_finder *finder, const struct dname *name,
                      zone_finder_callback *callback, void *context);

/* The same, but it stops at an unsigned zone, below which no pin could count. */
void zone_finder_find_pinned(struct zone_finder *finder, const struct dname *name,
                             zone_finder_callback *callback, void *context);
