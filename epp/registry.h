/* The registry's data as dchkd has it: its database, and the zone policies of its configuration. */
#pragma once

#include "common/log.h"
#include "lookup/availability.h"
#include "lookup/zone_config.h"
#include "store/store_watch.h"

/* All zeros, the log aside, has no configuration yet. */
struct epp_registry {
    struct log *log;
    struct zone_config config;
    struct store_watch database;
    unsigned opens_told;  /* database.opens when last logged; 0 if the log says that none is open */
    struct error failure; /* of the last lookup or check that failed */
    int64_t failing_until;
};

/* Takes the configuration over. */
void epp_registry_configure(struct epp_registry *registry, struct zone_config config);

/* At the start: opens the database anew, and logs nothing. */
bool epp_registry_open(struct epp_registry *registry, struct error *error);
void epp_registry_close(struct epp_registry *registry);

/* Call it every second. */
void epp_registry_look_after(struct epp_registry *registry);

/* Begins a view, for store_read_end(). NULL if there is no usable database. */
struct store *epp_registry_view(struct epp_registry *registry);

/* Logs that a lookup has failed, and counts it as a fault for a while. */
void epp_registry_fail(struct epp_registry *registry, const struct error *failure);

/* Writes a line for each thing that is wrong. */
void epp_registry_write_faults(struct epp_registry *registry, struct writer *faults);
