/* GET /metrics and GET /healthz, in the caller's own loop. metrics_event.h fits it to libevent. */
#pragma once

#include "common/error.h"
#include "proto/writer.h"

/*
 * Writes the metrics, or else a line for each fault, and returns whether the program is healthy.
 * If the page overflows, it is called again with a larger one.
 */
typedef bool metrics_http_page(void *context, bool wants_metrics, struct writer *page);

struct metrics_http;

/* The socket is from tcp_listen(). It is taken over, whatever the result. */
struct metrics_http *metrics_http_start(int socket, metrics_http_page *write_page, void *context,
                                        struct error *error);
void metrics_http_stop(struct metrics_http *listener);

/* Call metrics_http_run() when the descriptor is readable, or the timeout (ms; -1 is none) ends. */
int metrics_http_descriptor(const struct metrics_http *listener);
int metrics_http_timeout(const struct metrics_http *listener);
void metrics_http_run(struct metrics_http *listener);
