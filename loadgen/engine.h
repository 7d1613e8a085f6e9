/* The sending engine: one stretch of load, from the first query to the last reply. */
#pragma once

#include <signal.h>

#include "loadgen/port_pool.h"
#include "loadgen/protocol.h"
#include "loadgen/stats.h"

/* Told of each second as it ends, with the counts so far. */
typedef void engine_watcher(void *context, const struct stats_moment *moment,
                            const struct stats_counts *counts);

/* What the trials of one run share. */
struct engine_setting {
    const struct options *options;
    const struct query_pool *pool;
    const struct protocol *protocol;
    struct port_pool *ports;
    uint32_t next_query;
    const volatile sig_atomic_t *interrupts; /* the first ends the sending, the second the wait */
    engine_watcher *watch;                   /* may be NULL */
    void *context;
};

/* Runs the plan, with this rate in place of its own. Returns a tally for free(), or NULL. */
struct stats *engine_run(struct engine_setting *setting, double rate, struct error *error);
