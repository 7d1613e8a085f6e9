#include "server/metrics_http.h"

#include <microhttpd.h>
#include <stdlib.h>

#include "server/health.h"
#include "server/metrics.h"

#define MAX_CONNECTIONS 512u
#define IDLE_SECONDS 5u
#define PLAIN_TEXT "text/plain; charset=utf-8"

/* A page's room: for what is always there, and for a dozen lines about each zone. */
#define FIXED_BYTES 32768
#define ZONE_BYTES (12 * (NAME_MAX_LENGTH + 100))

struct metrics_http {
    const struct instance *instance;
    struct MHD_Daemon *daemon;
};

static enum MHD_Result respond(struct MHD_Connection *connection, unsigned status, const char *type,
                               struct text body)
{
    struct MHD_Response *response =
        MHD_create_response_from_buffer(body.length, (void *)body.data, MHD_RESPMEM_MUST_COPY);
    if (!response)
        return MHD_NO;
    MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, type);
    MHD_add_response_header(response, MHD_HTTP_HEADER_CACHE_CONTROL, "no-store");
    if (status == MHD_HTTP_METHOD_NOT_ALLOWED)
        MHD_add_response_header(response, MHD_HTTP_HEADER_ALLOW, "GET, HEAD");
    enum MHD_Result result = MHD_queue_response(connection, status, response);
    MHD_destroy_response(response);
    return result;
}

static enum MHD_Result report(const struct instance *instance, struct MHD_Connection *connection,
                              bool wants_metrics)
{
    struct error reason;
    struct store *store = health_open_view(&instance->first->startup, &reason);
    size_t zone_count = 0;
    if (store)
        store_zones(store, &zone_count);
    const size_t room = FIXED_BYTES + zone_count * ZONE_BYTES;
    struct writer page = writer_on(malloc(room), room);

    enum MHD_Result result = MHD_NO;
    if (page.data) {
        const bool is_healthy = health_check(instance, store, &reason, &page);
        if (wants_metrics) {
            page.length = 0;
            metrics_write(&page, instance, store, is_healthy);
        } else if (is_healthy) {
            WRITER_LITERAL(&page, "ok\n");
        }
        result = respond(
            connection, wants_metrics || is_healthy ? MHD_HTTP_OK : MHD_HTTP_SERVICE_UNAVAILABLE,
            wants_metrics ? PROMETHEUS_CONTENT_TYPE : PLAIN_TEXT, writer_written(&page));
    }
    free(page.data);
    health_close_view(store);
    return result;
}

static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *url,
                                  const char *method, const char *version, const char *upload,
                                  size_t *upload_size, void **state)
{
    (void)version;
    (void)upload;
    (void)upload_size;
    (void)state;
    const struct metrics_http *listener = context;
    const bool wants_metrics = strcmp(url, "/metrics") == 0;
    if (!wants_metrics && strcmp(url, "/healthz") != 0)
        return respond(connection, MHD_HTTP_NOT_FOUND, PLAIN_TEXT,
                       TEXT("there are /metrics and /healthz\n"));
    if (strcmp(method, MHD_HTTP_METHOD_GET) != 0 && strcmp(method, MHD_HTTP_METHOD_HEAD) != 0)
        return respond(connection, MHD_HTTP_METHOD_NOT_ALLOWED, PLAIN_TEXT, TEXT("use GET\n"));
    return report(listener->instance, connection, wants_metrics);
}

struct metrics_http *metrics_http_start(struct instance *instance, struct error *error)
{
    struct metrics_http *listener = malloc(sizeof *listener);
    if (listener) {
        listener->instance = instance;
        listener->daemon = MHD_start_daemon(
            MHD_USE_EPOLL, 0, NULL, NULL, on_request, listener, MHD_OPTION_LISTEN_SOCKET,
            instance->sockets.http, MHD_OPTION_CONNECTION_LIMIT, MAX_CONNECTIONS,
            MHD_OPTION_CONNECTION_TIMEOUT, IDLE_SECONDS, MHD_OPTION_CONNECTION_MEMORY_LIMIT,
            (size_t)16384, MHD_OPTION_END);
    }
    if (!listener || !listener->daemon) {
        error_system(error, "cannot start the HTTP server for the metrics");
        free(listener);
        return NULL;
    }
    instance->sockets.http = -1;
    return listener;
}

void metrics_http_stop(struct metrics_http *listener)
{
    if (listener)
        MHD_stop_daemon(listener->daemon);
    free(listener);
}

int metrics_http_descriptor(const struct metrics_http *listener)
{
    return MHD_get_daemon_info(listener->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
}

int metrics_http_timeout(const struct metrics_http *listener)
{
    MHD_UNSIGNED_LONG_LONG milliseconds = 0;
    return MHD_get_timeout(listener->daemon, &milliseconds) == MHD_YES ? (int)milliseconds : -1;
}

void metrics_http_run(struct metrics_http *listener)
{
    MHD_run(listener->daemon);
}
