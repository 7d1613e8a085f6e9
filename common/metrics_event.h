/* The listener of metrics_http.h, run by a libevent loop. */
#pragma once

#include <event2/event.h>

#include "common/metrics_http.h"

struct metrics_event;

/* The socket is from tcp_listen(). It is taken over, whatever the result. */
struct metrics_event *metrics_event_start(struct event_base *base, int socket,
                                          metrics_http_page *write_page, void *context,
                                          struct error *error);

/* Takes NULL. */
void metrics_event_stop(struct metrics_event *metrics);
