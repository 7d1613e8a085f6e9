/* The metrics of all workers as one, as docs/monitoring.md lists them. */
#pragma once

#include "server/instance.h"

/* The store is in a view, or NULL if there is none to be had. */
void metrics_write(struct writer *writer, const struct instance *instance, struct store *store,
                   bool is_healthy);
