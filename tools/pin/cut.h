/* Whether a zone begins at a name, as the zone above it says. What it says is kept for its TTL. */
#pragma once

#include "tools/pin/delegation.h"
#include "tools/pin/validator.h"

enum cut_result {
    CUT_FAILED, /* could not tell */
    CUT_BOGUS,  /* the DS set does not validate */
    CUT_NONE,
    CUT_ALIAS, /* none, by the unproved word of a zone without a pin: nothing below may be asked */
    CUT_FOUND,
};

/* What all cuts are looked up with. */
struct cut_tools {
    struct exchanger *exchanger;
    struct validator *validator;
    struct hosts *hosts;
    struct server_set *resolver; /* NULL unless it stands in for the root hints */
    uint8_t algorithm;
    void (*settled)(void *cut); /* is called at the end of each cut_refresh(), perhaps at once */
};

struct cut {
    struct dname name;
    const struct cut_tools *tools;
    const struct cut *above; /* the zone that was last asked about it */
    enum cut_result result;
    struct error failure;
    int64_t expires;
    struct delegation delegation; /* the last that was found; current if the result says so */

    bool is_busy;
    unsigned depth;
    ldns_rr_list *referral; /* on its way into the delegation */
    struct validator_query ds_query;
};

bool cut_is_fresh(const struct cut *cut, int64_t now);

/* Asks the zone above, or the resolver if there is none. `depth` is as in hosts_find(). */
void cut_refresh(struct cut *cut, const struct cut *above, unsigned depth);

/* Makes it the root for good, with the servers of a file of root hints. */
bool cut_load_hints(struct cut *cut, const char *path, struct error *error);

void cut_deinit(struct cut *cut);
