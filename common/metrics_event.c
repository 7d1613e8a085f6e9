#include "common/metrics_event.h"

#include <stdlib.h>

struct metrics_event {
    struct metrics_http *listener;
    struct event *event;
};

static void on_event(evutil_socket_t descriptor, short what, void *context)
{
    (void)descriptor, (void)what;
    const struct metrics_event *metrics = context;
    metrics_http_run(metrics->listener);
    const long wait = metrics_http_timeout(metrics->listener);
    event_add(metrics->event, wait < 0 ? NULL : &(struct timeval){wait / 1000, wait % 1000 * 1000});
}

struct metrics_event *metrics_event_start(struct event_base *base, int socket,
                                          metrics_http_page *write_page, void *context,
                                          struct error *error)
{
    struct metrics_http *listener = metrics_http_start(socket, write_page, context, error);
    if (!listener)
        return NULL;
    struct metrics_event *metrics = malloc(sizeof *metrics);
    struct event *event =
        event_new(base, metrics_http_descriptor(listener), EV_READ, on_event, metrics);
    if (metrics && event && event_add(event, NULL) == 0) {
        *metrics = (struct metrics_event){listener, event};
        return metrics;
    }
    if (event)
        event_free(event);
    free(metrics);
    metrics_http_stop(listener);
    error_set(error, "out of memory");
    return NULL;
}

void metrics_event_stop(struct metrics_event *metrics)
{
    if (!metrics)
        return;
    event_free(metrics->event);
    metrics_http_stop(metrics->listener);
    free(metrics);
}
