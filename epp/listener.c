#include "epp/listener.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/tcp.h"
#include "epp/dispatch.h"

#define PAUSE_MICROSECONDS 100000

struct epp_listener {
    struct epp_instance *instance;
    struct event *sockets[CONFIG_MAX_LISTEN];
    size_t count;
    struct event *pause; /* ends a pause in accepting */
};

static bool displace(struct epp_instance *instance, const union address *newcomer)
{
    struct epp_session *victim = epp_sessions_victim(&instance->sessions, newcomer);
    if (!victim)
        return false;
    instance->counters.connections[EPP_CONNECTION_DISPLACED]++;
    log_line(instance->log, LOG_SOCKETS, "closed %s: too many connections have not logged in",
             address_format(&victim->peer).text);
    epp_session_free(&instance->sessions, victim);
    return true;
}

static void admit(struct epp_instance *instance, int socket, const union address *peer)
{
    const struct epp_config *config = instance->config;
    const bool has_room =
        instance->sessions.pending_count < config->max_pending || displace(instance, peer);
    struct epp_session *session = has_room ? epp_session_new(&instance->sessions, peer) : NULL;
    if (!session) {
        close(socket);
        return;
    }
    session->instance = instance;
    session->connection =
        epp_connection_new(instance->base, instance->tls, socket, &epp_dispatch_handlers, session);
    if (session->connection)
        epp_connection_limit(session->connection, clock_steady() + config->login_timeout * 1000,
                             config->max_frame);
    else
        epp_session_free(&instance->sessions, session);
}

static void on_pause_end(evutil_socket_t unused, short what, void *context)
{
    (void)unused, (void)what;
    const struct epp_listener *listener = context;
    for (size_t i = 0; i < listener->count; i++)
        event_add(listener->sockets[i], NULL);
}

/* One connection a turn: a handshake costs far more than a command, and must not crowd those out.
 */
static void on_connection(evutil_socket_t listening, short what, void *context)
{
    (void)what;
    const struct epp_listener *listener = context;
    union address peer = {0};
    const int socket =
        accept4(listening, &peer.any, &(socklen_t){sizeof peer}, SOCK_NONBLOCK | SOCK_CLOEXEC);
    const int number = errno;
    if (socket >= 0) {
        admit(listener->instance, socket, &peer);
    } else if ((number == EMFILE || number == ENFILE || number == ENOBUFS || number == ENOMEM) &&
               !displace(listener->instance, NULL)) {
        /* The connection still waits, so the loop would spin. */
        log_line(listener->instance->log, LOG_SOCKETS, "cannot accept: %s", strerror(number));
        for (size_t i = 0; i < listener->count; i++)
            event_del(listener->sockets[i]);
        event_add(listener->pause, &(struct timeval){.tv_usec = PAUSE_MICROSECONDS});
    }
}

static bool listen_on(struct epp_listener *listener, const union address *address,
                      struct error *error)
{
    const int socket = tcp_listen(address, error);
    if (socket < 0)
        return false;
    struct event *event =
        event_new(listener->instance->base, socket, EV_READ | EV_PERSIST, on_connection, listener);
    if (!event) {
        close(socket);
        return error_set(error, "out of memory");
    }
    listener->sockets[listener->count++] = event;
    return event_add(event, NULL) == 0 || error_system(error, "cannot wait for connections");
}

struct epp_listener *epp_listener_open(struct epp_instance *instance, struct error *error)
{
    const struct config_addresses *addresses = &instance->first->listen;
    struct epp_listener *listener = calloc(1, sizeof *listener);
    if (!listener || !(listener->pause = evtimer_new(instance->base, on_pause_end, listener))) {
        free(listener);
        error_set(error, "out of memory");
        return NULL;
    }
    listener->instance = instance;
    for (size_t i = 0; i < addresses->count; i++) {
        if (!listen_on(listener, &addresses->items[i], error)) {
            epp_listener_close(listener);
            return NULL;
        }
    }
    return listener;
}

void epp_listener_close(struct epp_listener *listener)
{
    if (!listener)
        return;
    for (size_t i = 0; i < listener->count; i++) {
        const int socket = event_get_fd(listener->sockets[i]);
        event_free(listener->sockets[i]);
        close(socket);
    }
    event_free(listener->pause);
    free(listener);
}
