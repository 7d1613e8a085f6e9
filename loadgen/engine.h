/* The sending engine: one stretch of load, from the first query to the last reply. */
#pragma once

#include <signal.h>

#include "loadgen/dialect.h"
#include "loadgen/ports.h"
#include "loadgen/tally.h"

/* Told of each second as it ends, with the counts so far. */
typedef void trial_watcher(void *context, const struct tally_moment *moment,
                           const struct tally_counts *counts);

/* What the trials of one run share. */
struct trial_setting {
    const struct plan *plan;
    const struct deck *deck;
    const struct dialect *dialect;
    struct ports *ports;
    uint32_t next_query;
    const volatile sig_atomic_t *interrupts; /* the first ends the sending, the second the wait */
    trial_watcher *watch;                    /* may be NULL */
    void *context;
};

/* Runs the plan, with this rate in place of its own. Returns a tally for free(), or NULL. */
struct tally *trial_run(struct trial_setting *setting, double rate, struct error *error);
