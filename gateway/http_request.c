#include "gateway/http_request.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/frontend/answer_json.h"
#include "common/clock.h"

struct http_request *http_request_new(struct gateway *gateway, struct MHD_Connection *connection,
                                      const char *target)
{
    struct http_request *request = malloc(sizeof *request);
    if (!request)
        return NULL;
    *request = (struct http_request){
        .gateway = gateway,
        .connection = connection,
        .began_at = clock_steady(),
    };
    if (strlen(target) > GATEWAY_MAX_TARGET)
        return request;
    if (!(request->target = strdup(target))) {
        free(request);
        return NULL;
    }
    char *mark = strchr(request->target, '?');
    if (mark)
        *mark++ = '\0';
    request->query = text_of(mark);
    /* With its length: truncated at a %00, a name might be a free one. */
    request->path = (struct text){request->target, MHD_http_unescape(request->target)};
    return request;
}

void http_request_free(struct http_request *request)
{
    dchk_call_free(request->call);
    free(request->target);
    free(request->body);
    free(request);
}

struct forwarding {
    const struct prefix_list *proxies;
    struct prefix peer;
    struct prefix client;
};

/*
 * Each proxy appends the address that it saw, so the client is the last one that is not a proxy of
 * ours. What stands before that is the client's own word.
 */
static enum MHD_Result read_forwarded(void *context, enum MHD_ValueKind kind, const char *key,
                                      const char *value)
{
    (void)kind;
    struct forwarding *forwarding = context;
    if (!text_equal_nocase(text_of(key), TEXT("X-Forwarded-For")))
        return MHD_YES;
    for (struct text rest = text_of(value); rest.length > 0;) {
        union address address;
        struct error error;
        if (!address_parse(text_trim(text_split(&rest, ',')), 0, &address, &error))
            forwarding->client = forwarding->peer;
        else if (!prefix_list_find(forwarding->proxies, prefix_of(&address)))
            forwarding->client = prefix_of(&address);
    }
    return MHD_YES;
}

void http_request_identify(struct http_request *request)
{
    const struct gateway_limiter *limiter = &request->gateway->limiter;
    const struct sockaddr *from =
        MHD_get_connection_info(request->connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)
            ->client_addr;
    union address peer = {.any.sa_family = from->sa_family};
    memcpy(&peer, from, address_size(&peer));

    struct forwarding forwarding = {&limiter->proxies, prefix_of(&peer), prefix_of(&peer)};
    if (prefix_list_find(&limiter->proxies, forwarding.peer))
        MHD_get_connection_values(request->connection, MHD_HEADER_KIND, read_forwarded,
                                  &forwarding);
    request->visitor = gateway_limiter_visitor(limiter, forwarding.client);
}

struct text http_request_header(const struct http_request *request, const char *name)
{
    return text_of(MHD_lookup_connection_value(request->connection, MHD_HEADER_KIND, name));
}

static void add_headers(struct MHD_Response *response, const char *const *headers)
{
    for (; headers && *headers; headers += 2)
        MHD_add_response_header(response, headers[0], headers[1]);
}

static void add_cors(const struct http_request *request, struct MHD_Response *response)
{
    const struct name_list *origins = &request->gateway->origins;
    if (origins->count == 0)
        return;
    add_headers(response, HTTP_REQUEST_HEADERS("Vary", "Origin"));
    struct text origin = http_request_header(request, "Origin");
    for (size_t i = 0; i < origins->count; i++) {
        bool is_any = strcmp(origins->names[i], "*") == 0;
        if (is_any || text_equal_nocase(origin, text_of(origins->names[i]))) {
            add_headers(response, HTTP_REQUEST_HEADERS(
                                      "Access-Control-Allow-Origin", is_any ? "*" : origin.data,
                                      "Access-Control-Expose-Headers", "Retry-After"));
            return;
        }
    }
}

enum MHD_Result http_request_respond(struct http_request *request, unsigned status,
                                     const char *type, struct text body, const char *const *headers)
{
    struct MHD_Response *response =
        MHD_create_response_from_buffer(body.length, (void *)body.data, MHD_RESPMEM_MUST_COPY);
    if (!response)
        return MHD_NO;
    /* A stored "available" would outlive its truth. */
    add_headers(response, HTTP_REQUEST_HEADERS("Content-Type", type, "Cache-Control", "no-store",
                                               "X-Content-Type-Options", "nosniff"));
    add_headers(response, headers);
    add_cors(request, response);
    enum MHD_Result queued = MHD_queue_response(request->connection, status, response);
    MHD_destroy_response(response);
    request->has_responded = true;
    request->gateway->metrics.responses[status]++;
    return queued;
}

enum MHD_Result http_request_respond_as(struct http_request *request, unsigned status,
                                        const char *type, json_t *json, const char *const *headers)
{
    char *body = json ? json_dumps(json, JSON_COMPACT) : NULL;
    json_decref(json);
    if (!body)
        return http_request_respond(
            request, MHD_HTTP_INTERNAL_SERVER_ERROR, HTTP_REQUEST_JSON,
            TEXT("{\"error\":\"internal\",\"message\":\"out of memory\"}\n"), NULL);
    struct text line = text_of(body);
    body[line.length++] = '\n';
    enum MHD_Result queued = http_request_respond(request, status, type, line, headers);
    free(body);
    return queued;
}

json_t *http_request_error(const char *code, const char *format, ...)
{
    struct error error;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error.message, sizeof error.message, format, arguments);
    va_end(arguments);
    return json_pack("{ss so}", "error", code, "message", answer_json_string(error.message));
}

enum MHD_Result http_request_respond_limited(struct http_request *request, unsigned wait)
{
    char seconds[sizeof "4294967295"];
    snprintf(seconds, sizeof seconds, "%u", wait > 0 ? wait : 1);
    json_t *error =
        http_request_error("rate-limited", "too many names: try again in %s s", seconds);
    return http_request_respond_json(request, MHD_HTTP_TOO_MANY_REQUESTS, error,
                                     HTTP_REQUEST_HEADERS("Retry-After", seconds));
}

static void suspend(struct http_request *request)
{
    MHD_suspend_connection(request->connection);
    request->gateway->waiting++;
}

static void resume(struct http_request *request)
{
    MHD_resume_connection(request->connection);
    request->gateway->waiting--;
}

void http_request_on_answered(void *context, struct dchk_call *call)
{
    struct http_request *request = context;
    gateway_metrics_check(&request->gateway->metrics, call, request->began_at);
    resume(request);
}

enum MHD_Result http_request_wait_for_call(struct http_request *request)
{
    if (!request->call)
        return http_request_respond_json(request, MHD_HTTP_INTERNAL_SERVER_ERROR, NULL, NULL);
    suspend(request);
    return MHD_YES;
}

void http_request_wait_in(struct http_request *request, struct http_request_list *list)
{
    request->has_waited = true;
    LIST_INSERT_HEAD(list, request, link);
    suspend(request);
}

void http_request_resume_all(struct http_request_list *list)
{
    for (struct http_request *request = LIST_FIRST(list); request;
         request = LIST_NEXT(request, link))
        resume(request);
    LIST_INIT(list);
}
