#include "common/metrics_http.h"

#include <microhttpd.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/prometheus.h"

#define MAX_CONNECTIONS 512u
#define IDLE_SECONDS 5u
#define PLAIN_TEXT "text/plain; charset=utf-8"

#define FIRST_PAGE_BYTES (64u << 10)
#define MAX_PAGE_BYTES (256u << 20)

struct metrics_http {
    metrics_http_page *write_page;
    void *context;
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

static enum MHD_Result report(const struct metrics_http *listener,
                              struct MHD_Connection *connection, bool wants_metrics)
{
    struct writer page = {.overflow = true};
    bool is_healthy = false;
    for (size_t room = FIRST_PAGE_BYTES; page.overflow; room *= 4) {
        free(page.data);
        page = writer_on(room <= MAX_PAGE_BYTES ? malloc(room) : NULL, room);
        if (!page.data)
            return MHD_NO;
        is_healthy = listener->write_page(listener->context, wants_metrics, &page);
    }
    const enum MHD_Result result = respond(
        connection, wants_metrics || is_healthy ? MHD_HTTP_OK : MHD_HTTP_SERVICE_UNAVAILABLE,
        wants_metrics ? PROMETHEUS_CONTENT_TYPE : PLAIN_TEXT,
        !wants_metrics && is_healthy ? TEXT("ok\n") : writer_written(&page));
    free(page.data);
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
    return report(listener, connection, wants_metrics);
}

struct metrics_http *metrics_http_start(int socket, metrics_http_page *write_page, void *context,
                                        struct error *error)
{
    struct metrics_http *listener = malloc(sizeof *listener);
    if (listener) {
        listener->write_page = write_page;
        listener->context = context;
        listener->daemon = MHD_start_daemon(
            MHD_USE_EPOLL, 0, NULL, NULL, on_request, listener, MHD_OPTION_LISTEN_SOCKET, socket,
            MHD_OPTION_CONNECTION_LIMIT, MAX_CONNECTIONS, MHD_OPTION_CONNECTION_TIMEOUT,
            IDLE_SECONDS, MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)16384, MHD_OPTION_END);
    }
    if (!listener || !listener->daemon) {
        error_system(error, "cannot start the HTTP server for the metrics");
        close(socket);
        free(listener);
        return NULL;
    }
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
