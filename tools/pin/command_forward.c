/* dchk-pin forward: the daemon around forward.h. */
#include <signal.h>

#include "common/metrics_event.h"
#include "common/systemd.h"
#include "common/tcp.h"
#include "tools/pin/commands.h"
#include "tools/pin/forward.h"
#include "tools/pin/forward_metrics.h"
#include "tools/pin/listener.h"
#include "tools/pin/timer.h"

static const int stop_signals[] = {SIGINT, SIGTERM};

struct daemon {
    struct forward forward;
    struct listener listeners[CONFIG_MAX_LISTEN];
    struct metrics_event *metrics;
    struct event *signals[COUNT_OF(stop_signals)];
};

static void on_stop(evutil_socket_t number, short what, void *base)
{
    (void)number, (void)what;
    event_base_loopbreak(base);
}

static bool serve(struct daemon *daemon, const struct options *options, struct error *error)
{
    struct forward *forward = &daemon->forward;
    struct event_base *base = forward->finder.base;
    for (size_t i = 0; i < options->listen.count; i++)
        if (!listener_start(&daemon->listeners[i], base, options->listen.items[i], &forward->queue,
                            error))
            return false;
    if (options->metrics.any.sa_family != AF_UNSPEC) {
        const int socket = tcp_listen(&options->metrics, error);
        if (socket < 0 || !(daemon->metrics = metrics_event_start(
                                base, socket, forward_metrics_page, forward, error)))
            return error_prefix(error, "--metrics");
    }
    for (size_t i = 0; i < COUNT_OF(stop_signals); i++)
        if (!(daemon->signals[i] = evsignal_new(base, stop_signals[i], on_stop, base)) ||
            event_add(daemon->signals[i], NULL) != 0)
            return error_system(error, "cannot watch for signals");

    log_line(forward->log, LOG_EVENTS, "ready on %s, for %zu zone%s",
             address_format(&daemon->listeners[0].address).text, forward->zone_count,
             forward->zone_count == 1 ? "" : "s");
    systemd_notify("READY=1");
    return event_base_dispatch(base) == 0 || error_system(error, "the event loop failed");
}

int command_forward(const struct options *options, struct error *error)
{
    struct log *log = log_open("dchk-pin", error);
    if (!log)
        return EXIT_FAILURE;
    struct daemon daemon = {0};
    int status = COMMAND_BAD_INPUT;
    if (forward_init(&daemon.forward, &options->lookup, options->zones, options->zone_count, log,
                     error))
        status = serve(&daemon, options, error) ? EXIT_SUCCESS : EXIT_FAILURE;

    for (size_t i = 0; i < COUNT_OF(stop_signals); i++)
        timer_free(daemon.signals[i]);
    metrics_event_stop(daemon.metrics);
    for (size_t i = 0; i < options->listen.count; i++)
        listener_stop(&daemon.listeners[i]);
    forward_deinit(&daemon.forward);
    log_close(log);
    return status;
}
