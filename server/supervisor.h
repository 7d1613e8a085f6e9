/* The first process: it keeps the workers running, reloads, and serves the metrics. */
#pragma once

#include "server/instance.h"

/* Holds back the signals that supervisor_run() acts on. Call it first, so that none comes early. */
void supervisor_hold_signals(void);

/*
 * Reads the configuration file. The first goes to instance->first; a later one replaces
 * instance->reloaded and is posted to the workers. A bad one changes nothing.
 */
bool supervisor_load_config(struct instance *instance, struct error *error);

/* Runs until SIGTERM or SIGINT, and then until the workers have ended. */
bool supervisor_run(struct instance *instance, struct error *error);
