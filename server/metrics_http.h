/* GET /metrics and GET /healthz. It runs in the supervisor, where it can hold up no datagram. */
#pragma once

#include "server/instance.h"

struct metrics_http;

/* Takes over the instance's HTTP socket. */
struct metrics_http *metrics_http_start(struct instance *instance, struct error *error);
void metrics_http_stop(struct metrics_http *listener);

/* Call metrics_http_run() when this is readable, and after that many milliseconds unless it is -1.
 */
int metrics_http_descriptor(const struct metrics_http *listener);
int metrics_http_timeout(const struct metrics_http *listener);
void metrics_http_run(struct metrics_http *listener);
