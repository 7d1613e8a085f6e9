#include "gateway/http_server.h"

#include <stdlib.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/tcp.h"
#include "gateway/http_routes.h"
#include "gateway/http_upload.h"

#define MAX_CONNECTIONS 4096U
#define MAX_CONNECTIONS_PER_ADDRESS 1024U
#define HEAD_BYTES ((size_t)GATEWAY_MAX_TARGET + 16 * 1024) /* a request's line and headers */

/* For a request's first line, then for the rest of it, and then for taking the response. */
#define STEP_TIME (15 * CLOCK_SECOND)
#define SWEEP_TIME CLOCK_SECOND
/* At a shutdown, a connection as new as this is about to send its request. */
#define NEW_FOR CLOCK_SECOND

struct http_connection {
    LIST_ENTRY(http_connection) link;
    int fd;
    int64_t deadline;
    int64_t new_until;            /* 0 once it has had a request */
    struct http_request *request; /* or NULL */
};

struct http_server {
    struct gateway *gateway;
    struct MHD_Daemon *daemon;
    LIST_HEAD(, http_connection) connections;
    struct http_uploads uploads;
    int64_t sweep_at;
};

/* NULL if memory ran out when it was opened. */
static struct http_connection *state_of(struct MHD_Connection *connection)
{
    return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
}

static void on_connection(void *context, struct MHD_Connection *connection, void **state,
                          enum MHD_ConnectionNotificationCode event)
{
    struct http_server *server = context;
    struct http_connection *ours = *state;
    if (event == MHD_CONNECTION_NOTIFY_CLOSED) {
        if (ours)
            LIST_REMOVE(ours, link);
        free(ours);
        return;
    }
    const int fd =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    if (!(ours = *state = malloc(sizeof *ours))) {
        shutdown(fd, SHUT_RDWR);
        return;
    }
    const int64_t now = clock_steady();
    *ours = (struct http_connection){
        .fd = fd,
        .deadline = now + STEP_TIME,
        .new_until = server->gateway->is_stopping ? 0 : now + NEW_FOR,
    };
    LIST_INSERT_HEAD(&server->connections, ours, link);
}

static void *on_request_line(void *context, const char *target, struct MHD_Connection *connection)
{
    struct http_server *server = context;
    struct http_connection *ours = state_of(connection);
    struct http_request *request =
        ours ? http_request_new(server->gateway, connection, target) : NULL;
    if (request) {
        request->came_late = server->gateway->is_stopping && ours->new_until == 0;
        ours->request = request;
        ours->new_until = 0;
        ours->deadline = request->began_at + STEP_TIME;
    }
    /*
     * libmicrohttpd would now index the query's parameters in the connection's fixed memory. When
     * they fill that, it has none left for any response. So it gets to see an empty query.
     */
    char *mark = strchr(target, '?');
    if (mark)
        mark[1] = '\0';
    return request;
}

/* Called for the headers, for each piece of the body, at the end, and after each resumption. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection,
                                  const char *path, const char *method, const char *version,
                                  const char *piece, size_t *piece_length, void **state)
{
    (void)path;
    (void)version;
    struct http_server *server = context;
    struct http_request *request = *state;
    if (!request)
        return MHD_NO;
    if (!request->has_headers) {
        request->has_headers = true;
        request->is_post = strcmp(method, "POST") == 0;
        http_request_identify(request);
        return http_upload_begin(&server->uploads, request);
    }
    if (*piece_length > 0) {
        const bool ok = http_upload_take(request, (struct text){piece, *piece_length});
        *piece_length = 0;
        return ok ? MHD_YES : MHD_NO;
    }
    http_upload_end(&server->uploads, request);
    const enum MHD_Result result = http_routes_serve(request, method);
    /* While it waits for a server, the library's own deadline applies. */
    state_of(connection)->deadline =
        request->has_responded ? clock_steady() + STEP_TIME : GATEWAY_NEVER;
    return result;
}

static void on_completed(void *context, struct MHD_Connection *connection, void **state,
                         enum MHD_RequestTerminationCode how)
{
    (void)how;
    struct http_server *server = context;
    struct http_request *request = *state;
    if (!request)
        return;
    struct http_connection *ours = state_of(connection);
    ours->request = NULL;
    ours->deadline = clock_steady() + STEP_TIME;
    http_upload_end(&server->uploads, request);
    http_request_free(request);
    *state = NULL;
}

struct http_server *http_server_start(struct gateway *gateway, union address *address,
                                      struct error *error)
{
    const int fd = tcp_listen_dual(address, error);
    if (fd < 0)
        return NULL;
    struct http_server *server = calloc(1, sizeof *server);
    /* Behind a proxy all connections have its address. */
    unsigned per_address = gateway->limiter.proxies.count > 0 ? 0 : MAX_CONNECTIONS_PER_ADDRESS;
    if (server) {
        server->gateway = gateway;
        /* clang-format off */
        server->daemon = MHD_start_daemon(
            MHD_USE_EPOLL | MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL, on_request, server,
            MHD_OPTION_LISTEN_SOCKET, fd,
            MHD_OPTION_NOTIFY_CONNECTION, on_connection, server,
            MHD_OPTION_URI_LOG_CALLBACK, on_request_line, server,
            MHD_OPTION_NOTIFY_COMPLETED, on_completed, server,
            MHD_OPTION_CONNECTION_LIMIT, MAX_CONNECTIONS,
            MHD_OPTION_PER_IP_CONNECTION_LIMIT, per_address,
            MHD_OPTION_CONNECTION_MEMORY_LIMIT, HEAD_BYTES,
            MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)(STEP_TIME / CLOCK_SECOND),
            MHD_OPTION_END);
        /* clang-format on */
        if (server->daemon)
            return server;
    }
    error_system(error, "cannot start the HTTP server");
    free(server);
    close(fd);
    return NULL;
}

void http_server_stop(struct http_server *server)
{
    if (server)
        MHD_stop_daemon(server->daemon);
    free(server);
}

int http_server_fd(const struct http_server *server)
{
    return MHD_get_daemon_info(server->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
}

/*
 * libmicrohttpd times only silence, which a client can put off for ever with a byte now and then.
 * It closes the connections that are shut down here as if their clients had left.
 */
static void sweep(struct http_server *server, int64_t now)
{
    for (struct http_connection *connection = LIST_FIRST(&server->connections); connection;
         connection = LIST_NEXT(connection, link))
        if (connection->deadline <= now)
            shutdown(connection->fd, SHUT_RDWR);
    server->sweep_at = now + SWEEP_TIME;
}

int64_t http_server_run(struct http_server *server)
{
    MHD_run(server->daemon);
    const int64_t now = clock_steady();
    if (now >= server->sweep_at)
        sweep(server, now);
    MHD_UNSIGNED_LONG_LONG wait = 0;
    if (MHD_get_timeout(server->daemon, &wait) == MHD_YES &&
        now + (int64_t)wait * CLOCK_MILLISECOND < server->sweep_at)
        return now + (int64_t)wait * CLOCK_MILLISECOND;
    return LIST_EMPTY(&server->connections) ? GATEWAY_NEVER : server->sweep_at;
}

bool http_server_is_busy(const struct http_server *server)
{
    const int64_t now = clock_steady();
    for (const struct http_connection *connection = LIST_FIRST(&server->connections); connection;
         connection = LIST_NEXT(connection, link))
        if (connection->request ? !connection->request->came_late : now < connection->new_until)
            return true;
    return false;
}
