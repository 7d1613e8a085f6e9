/*
 * Finds the zone that a name is in, from the root down and one label at a time. So whether a zone
 * has a pin is known before its servers hear anything, and its parent hears only its name.
 */
#pragma once

#include "tools/pin/cut.h"

#define FINDER_DEFAULT_HINTS "/usr/share/dns/root.hints"
#define FINDER_DEFAULT_ANCHOR "/usr/share/dns/root.key"

struct finder_options {
    const char *root_hints;
    const char *trust_anchor;
    union address resolver; /* of no family if there is none */
    int64_t timeout;
    uint8_t algorithm;
};

/* It lasts only as long as the callback. */
struct finder_result {
    const struct delegation *zone; /* the deepest on the way to the name; NULL after a failure */
    bool is_bogus;
    const char *failure;
};

typedef void finder_callback(void *context, const struct finder_result *result);

/* All zeros may be given to finder_deinit(). It must not be moved. */
struct finder {
    struct event_base *base;
    struct exchanger exchanger;
    struct cut_tools tools;
    void *tree;
};

/* Makes the event loop too. `memory` is as in exchanger_init(). */
bool finder_init(struct finder *finder, const struct finder_options *options, int64_t memory,
                 struct error *error);

/* Ends all lookups and exchanges, without callbacks, and frees all server sets and the loop. */
void finder_deinit(struct finder *finder);

/* The callback comes once, and at once if all is known. */
void finder_find(struct finder *finder, const struct dname *name, finder_callback *callback,
                 void *context);

/* The same, but it stops at an unsigned zone, below which no pin could count. */
void finder_find_pinned(struct finder *finder, const struct dname *name, finder_callback *callback,
                        void *context);
