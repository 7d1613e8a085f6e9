/* Finds a target's servers in the DNS: RFC 3981 section 7.3 and RFC 5144 section 3.4. */
#pragma once

#include "client/resolver.h"
#include "client/target.h"
#include "client/trace.h"

#define DISCOVERY_MAX_SERVERS 16

struct discovery_result {
    size_t count;
    union address servers[DISCOVERY_MAX_SERVERS]; /* best first */
    struct name domain;                           /* where they were found */
    bool is_published;    /* in its NAPTR records, not merely as its addresses */
    uint32_t ttl;         /* seconds for which this holds; at least 1 */
    bool timed_out;       /* the resolver left a lookup unanswered */
    struct error failure; /* if there are no servers */
};

typedef void discovery_callback(void *context, const struct discovery_result *result);

/*
 * The callback runs once, perhaps before this returns, unless the resolver is stopped first. False,
 * with no callback, when out of memory. The target, which is no TARGET_ADDRESS, is copied.
 */
bool discovery_start(struct resolver *resolver, const struct trace *trace,
                     const struct target *target, discovery_callback *callback, void *context);
