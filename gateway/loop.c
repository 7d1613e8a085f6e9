#include "gateway/loop.h"

#include <poll.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "common/clock.h"
#include "gateway/http_server.h"
#include "gateway/whois_server.h"
#include "gateway/zones.h"

struct loop {
    struct gateway *gateway;
    struct http_server *http;
    struct whois_server *whois; /* or NULL */
    int signals;
};

/* A descriptor that becomes readable at SIGINT or SIGTERM, or -1. */
static int watch_signals(void)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGHUP, SIG_IGN); /* there is nothing to reload */
    return signalfd(-1, &signals, SFD_CLOEXEC);
}

static int64_t earlier(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

/* In milliseconds, until that time or the library's. */
static int timeout_of(const struct gateway *gateway, int64_t due)
{
    const int library = dchk_timeout(gateway->client);
    if (due == GATEWAY_NEVER)
        return library;
    const int64_t left = (due - clock_steady() + CLOCK_MILLISECOND - 1) / CLOCK_MILLISECOND;
    return library >= 0 && library < left ? library : left > 0 ? (int)left : 0;
}

static bool is_busy(const struct loop *loop)
{
    return loop->gateway->waiting > 0 || http_server_is_busy(loop->http) ||
           (loop->whois && whois_server_is_busy(loop->whois));
}

static void serve(const struct loop *loop)
{
    enum {
        HTTP,
        WHOIS,
        LIBRARY,
        SIGNALS
    };
    struct gateway *gateway = loop->gateway;
    struct pollfd watched[] = {
        [HTTP] = {http_server_fd(loop->http), POLLIN, 0},
        [WHOIS] = {loop->whois ? whois_server_fd(loop->whois) : -1, POLLIN, 0},
        [LIBRARY] = {dchk_fd(gateway->client), POLLIN, 0},
        [SIGNALS] = {loop->signals, POLLIN, 0},
    };
    for (int64_t due = GATEWAY_NEVER; !gateway->is_stopping || is_busy(loop);) {
        poll(watched, COUNT_OF(watched), timeout_of(gateway, due));
        if (watched[LIBRARY].revents || dchk_timeout(gateway->client) == 0)
            dchk_process(gateway->client);
        zones_resume(gateway);
        due = http_server_run(loop->http);
        due = earlier(due, zones_due_at(gateway));
        /* After the HTTP server's turn, so that what came before the signal is under way. */
        if (watched[SIGNALS].revents) {
            gateway->is_stopping = true;
            watched[SIGNALS].fd = -1;
        }
        if (loop->whois)
            due = earlier(due, whois_server_run(loop->whois));
    }
}

bool gateway_loop_run(struct gateway *gateway, union address *http, union address *whois,
                      struct error *error)
{
    struct loop loop = {.gateway = gateway, .signals = watch_signals()};
    if (loop.signals < 0)
        return error_system(error, "cannot watch for signals");
    const bool has_started = (loop.http = http_server_start(gateway, http, error)) &&
                             (!whois || (loop.whois = whois_server_start(gateway, whois, error)));
    if (has_started) {
        if (whois)
            log_line(gateway->log, LOG_EVENTS, "WHOIS at %s", address_format(whois).text);
        log_line(gateway->log, LOG_EVENTS, "ready at http://%s/", address_format(http).text);
        serve(&loop);
    }
    whois_server_stop(loop.whois);
    http_server_stop(loop.http);
    close(loop.signals);
    return has_started;
}
