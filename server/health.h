/* Whether this server should be given traffic, and what its operator should know about its data. */
#pragma once

#include "server/instance.h"

/* Opens the database and begins a view. The supervisor holds none between its looks at it. */
struct store *health_open_view(const struct config_startup *config, struct error *error);

/* Takes NULL. */
void health_close_view(struct store *store);

/*
 * Writes a line for each thing that is wrong, and returns whether there was none. The store is in a
 * view, or is NULL for the reason given.
 */
bool health_check(const struct instance *instance, struct store *store, const struct error *reason,
                  struct writer *faults);

/* Logs the configuration's own warnings, and each way in which it and the data do not fit. */
void health_warn(struct log *log, const char *path, const struct config *config,
                 struct store *store);
