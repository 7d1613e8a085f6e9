/* Where a database stands in a fleet, for `dchk-db status` and the metrics. */
#pragma once

#include "server/store/store.h"

enum fleet_role {
    FLEET_ALONE,
    FLEET_SOURCE,
    FLEET_NODE
};

struct fleet_state {
    enum fleet_role role;
    uint64_t position; /* in the source's journal: the last entry published, or applied here */
    uint64_t backlog;  /* entries known to lie after that */
    utc_t synced;      /* the source's clock when all that it had was out, or here; or UTC_NONE */
};

/* Needs a view. The lag is the time since state->synced. */
bool fleet_read_state(struct store *store, struct fleet_state *state, struct error *error);
