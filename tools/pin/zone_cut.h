/* Whether a zone begins at a name, as the zone above it says. What it says is kept for its TTL. */
#pragma once

#include "tools/pin/delegation.h"
#include "tools/pin/validator.h"

enum zone_cut_result {
    ZONE_CUT_FAILED, /* could not tell */
    ZONE_CUT_BOGUS,  /* the DS set does not validate */
    ZONE_CUT_NONE,
    ZONE_CUT_ALIAS, /* none, by the unproved word of a zone without a pin: nothing below may be
                       asked */
    ZONE_CUT_FOUND,
};

/* What all cuts are looked up with. */
struct zone_cut_tools {
    struct exchanger *exchanger;
    struct validator *validator;
    struct hosts *hosts;
    struct server_set *resolver; /* NULL unless it stands in for the root hints */
    uint8_t algorithm;
    void (*settled)(
        void *cut); /* is called at the end of each zone_cut_refresh(), perhaps at once */
};

struct zone_cut {
    struct dname name;
    const struct zone_cut_tools *tools;
    const struct zone_cut *above; /* the zone that was last asked about it */
    enum zone_cut_result result;
    struct error failure;
    int64_t expires;
    struct delegation delegation; /* the last that was found; current if the result says so */

    bool is_busy;
    unsigned depth;
    ldns_rr_list *referral; /* on its way into the delegation */
    struct validator_query ds_query;
};

bool zone_cut_is_fresh(const struct zone_cut *cut, int64_t now);

/* Asks the zone above, or the resolver if there is none. `depth` is as in hosts_find(). */
void zone_cut_refresh(struct zone_cut *cut, const struct zone_cut *above, unsigned depth);

/* Makes it the root for good, with the servers of a file of root hints. */
bool zone_cut_load_hints(struct zone_cut *cut, const char *path, struct error *error);

void zone_cut_deinit(struct zone_cut *cut);
