#include "gateway/http_server.h"

#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/clock.h"
#include "gateway/assets.h"
#include "gateway/backend_probe.h"
#include "gateway/check.h"

#define MAX_CONNECTIONS 4096U
#define MAX_CONNECTIONS_PER_ADDRESS 1024U
#define HEAD_BYTES                                                                 \
    ((size_t)128 * 1024) /* for a request's line and headers, once they are parsed \
                          */
#define MAX_DISCARDED (16 * GATEWAY_MAX_BODY)

#define PAGE_POLICY                                                                 \
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; " \
    "img-src data:; base-uri 'none'; form-action 'self'"

static enum MHD_Result serve_metrics(struct http_request *request)
{
    char buffer[GATEWAY_METRICS_PAGE_BYTES];
    struct writer page = writer_on(buffer, sizeof buffer);
    gateway_metrics_write(&page, &request->gateway->metrics, request->gateway->suspended);
    return http_request_respond(request, MHD_HTTP_OK, PROMETHEUS_CONTENT_TYPE,
                                writer_written(&page), NULL);
}

static const struct endpoint {
    const char *path;
    bool takes_post;
    enum MHD_Result (*serve)(struct http_request *request);
} endpoints[] = {
    {"/v1/check", true, check_serve},
    {"/v1/zones", false, backend_probe_serve_zones},
    {"/healthz", false, backend_probe_serve_health},
    {"/metrics", false, serve_metrics},
};

static const struct endpoint *endpoint_at(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(endpoints); i++)
        if (strcmp(path, endpoints[i].path) == 0)
            return &endpoints[i];
    return NULL;
}

static enum MHD_Result respond_too_large(struct http_request *request)
{
    json_t *error = http_request_error("too-large", "the body is over %d bytes", GATEWAY_MAX_BODY);
    return http_request_respond_json(request, MHD_HTTP_CONTENT_TOO_LARGE, error, NULL);
}

static enum MHD_Result respond(struct http_request *request, const char *path, const char *method)
{
    const struct endpoint *endpoint = endpoint_at(path);
    const struct asset *asset = endpoint ? NULL : assets_find(path);
    if (!endpoint && !asset)
        return http_request_respond_json(
            request, MHD_HTTP_NOT_FOUND,
            http_request_error("not-found", "no such path: see /openapi.json"), NULL);

    bool takes_post = endpoint && endpoint->takes_post;
    const char *methods = takes_post ? "GET, HEAD, POST, OPTIONS" : "GET, HEAD, OPTIONS";
    if (strcmp(method, "OPTIONS") == 0)
        return http_request_respond(
            request, MHD_HTTP_NO_CONTENT, HTTP_REQUEST_TEXT, TEXT(""),
            HTTP_REQUEST_HEADERS("Allow", methods, "Access-Control-Allow-Methods", methods,
                                 "Access-Control-Allow-Headers", "Content-Type",
                                 "Access-Control-Max-Age", "7200"));
    if (request->is_post ? !takes_post : strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0)
        return http_request_respond_json(request, MHD_HTTP_METHOD_NOT_ALLOWED,
                                         http_request_error("bad-method", "use one of %s", methods),
                                         HTTP_REQUEST_HEADERS("Allow", methods));
    if (request->body_length > GATEWAY_MAX_BODY)
        return respond_too_large(request);
    if (request->gateway->is_stopping && !request->call)
        return http_request_respond_json(request, MHD_HTTP_SERVICE_UNAVAILABLE,
                                         http_request_error("stopping", "the gateway is stopping"),
                                         NULL);
    if (endpoint)
        return endpoint->serve(request);
    return http_request_respond(request, MHD_HTTP_OK, asset->type, asset->body,
                                HTTP_REQUEST_HEADERS("Content-Security-Policy", PAGE_POLICY));
}

/* No response can be queued in the middle of a body, so an overlong one is read on for a while. */
static bool take_body(struct http_request *request, struct text piece)
{
    size_t before = request->body_length;
    request->body_length += piece.length;
    if (request->body_length > GATEWAY_MAX_BODY)
        return request->body_length <= MAX_DISCARDED;
    char *body = realloc(request->body, request->body_length);
    if (!body)
        return false;
    memcpy(body + before, piece.data, piece.length);
    request->body = body;
    return true;
}

static enum MHD_Result begin(struct gateway *gateway, struct MHD_Connection *connection,
                             const char *method, void **state)
{
    struct http_request *request = *state = malloc(sizeof *request);
    if (!request)
        return MHD_NO;
    *request = (struct http_request){
        .gateway = gateway,
        .connection = connection,
        .began_at = clock_steady(),
        .is_post = strcmp(method, "POST") == 0,
    };
    /* A client that is already sending would see a reset in the place of an early response. */
    uint64_t most =
        http_request_header(request, "Expect").length > 0 ? GATEWAY_MAX_BODY : MAX_DISCARDED;
    struct text announced = http_request_header(request, MHD_HTTP_HEADER_CONTENT_LENGTH);
    uint64_t length = 0;
    if (announced.length > 0 && !text_to_number(text_trim(announced), most, &length))
        return respond_too_large(request);
    return MHD_YES;
}

/* Called for the head, for each piece of the body, at the end, and after each resumption. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection,
                                  const char *path, const char *method, const char *version,
                                  const char *piece, size_t *piece_length, void **state)
{
    (void)version;
    if (!*state)
        return begin(context, connection, method, state);
    if (*piece_length == 0)
        return respond(*state, path, method);
    bool ok = take_body(*state, (struct text){piece, *piece_length});
    *piece_length = 0;
    return ok ? MHD_YES : MHD_NO;
}

static void on_completed(void *context, struct MHD_Connection *connection, void **state,
                         enum MHD_RequestTerminationCode how)
{
    (void)context;
    (void)connection;
    (void)how;
    struct http_request *request = *state;
    if (!request)
        return;
    dchk_call_free(request->call);
    free(request->body);
    free(request);
    *state = NULL;
}

/* -1 on failure. */
static int listen_on(union address *address, struct error *error)
{
    const int on = 1;
    socklen_t size = address_size(address);
    int fd = socket(address->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
        bind(fd, &address->any, size) == 0 && listen(fd, SOMAXCONN) == 0 &&
        getsockname(fd, &address->any, &size) == 0)
        return fd;
    error_system(error, "cannot listen on %s", address_format(address).text);
    if (fd >= 0)
        close(fd);
    return -1;
}

bool http_server_start(struct gateway *gateway, union address *address, struct error *error)
{
    int fd = listen_on(address, error);
    if (fd < 0)
        return false;
    /* Behind a proxy all connections have its address. */
    unsigned per_address = gateway->limiter.proxies.count > 0 ? 0 : MAX_CONNECTIONS_PER_ADDRESS;
    /* clang-format off */
    gateway->daemon = MHD_start_daemon(
        MHD_USE_EPOLL | MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL, on_request, gateway,
        MHD_OPTION_LISTEN_SOCKET, fd,
        MHD_OPTION_NOTIFY_COMPLETED, on_completed, NULL,
        MHD_OPTION_CONNECTION_LIMIT, MAX_CONNECTIONS,
        MHD_OPTION_PER_IP_CONNECTION_LIMIT, per_address,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, HEAD_BYTES,
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)GATEWAY_IDLE_SECONDS,
        MHD_OPTION_END);
    /* clang-format on */
    return gateway->daemon || error_system(error, "cannot start the HTTP server");
}

static int next_timeout(const struct gateway *gateway)
{
    int library = dchk_timeout(gateway->client);
    MHD_UNSIGNED_LONG_LONG http = 0;
    if (MHD_get_timeout(gateway->daemon, &http) == MHD_NO)
        return library;
    return library >= 0 && (unsigned)library < http ? library : (int)http;
}

void http_server_run(struct gateway *gateway, int stop)
{
    enum {
        HTTP,
        LIBRARY,
        STOP
    };
    struct pollfd watched[] = {
        [HTTP] = {MHD_get_daemon_info(gateway->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd, POLLIN,
                  0},
        [LIBRARY] = {dchk_fd(gateway->client), POLLIN, 0},
        [STOP] = {stop, POLLIN, 0},
    };
    while (!gateway->is_stopping || gateway->suspended > 0) {
        poll(watched, COUNT_OF(watched), next_timeout(gateway));
        if (watched[STOP].revents) {
            gateway->is_stopping = true;
            watched[STOP].fd = -1;
        }
        if (watched[LIBRARY].revents || dchk_timeout(gateway->client) == 0)
            dchk_process(gateway->client);
        MHD_run(gateway->daemon);
    }
}

void http_server_stop(struct gateway *gateway)
{
    if (gateway->daemon)
        MHD_stop_daemon(gateway->daemon);
}
