/* GET /metrics and GET /healthz. It runs in the supervisor, where it can hold up no datagram. */
#pragma once

#include "server/instance.h"

struct monitor;

/* Takes over the instance's HTTP socket. */
struct monitor *monitor_start(struct instance *instance, struct error *error);
void monitor_stop(struct monitor *monitor);

/* Call monitor_run() when this is readable, and after that many milliseconds unless it is -1. */
int monitor_descriptor(const struct monitor *monitor);
int monitor_timeout(const struct monitor *monitor);
void monitor_run(struct monitor *monitor);
