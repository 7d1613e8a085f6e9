/* The sending engine: one stretch of load, from the first query to the last reply. */
#pragma once

#include <signal.h>

#include "loadgen/port_pool.h"
#include "loadgen/protocol.h"
#include "loadgen/timeline.h"
#include "loadgen/xdp_client.h"

/* What the trials of one run share. */
struct engine_setting {
    const struct options *options;
    const struct query_pool *pool;
    const struct protocol *protocol;
    struct port_pool *ports;
    struct xdp_client *xdp; /* may be NULL */
    uint32_t next_query;
    const volatile sig_atomic_t *interrupts; /* the first ends the sending, the second the wait */
    timeline_watcher *watch;                 /* may be NULL */
};

/* Runs the options' load at this rate, not their own. Returns statistics for free(), or NULL. */
struct stats *engine_run(struct engine_setting *setting, double rate, struct error *error);
