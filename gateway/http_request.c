#include "gateway/http_request.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/frontend/answer_json.h"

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
    request->gateway->metrics.responses[status]++;
    return queued;
}

enum MHD_Result http_request_respond_json(struct http_request *request, unsigned status,
                                          json_t *json, const char *const *headers)
{
    char *body = json ? json_dumps(json, JSON_COMPACT) : NULL;
    json_decref(json);
    if (!body)
        return http_request_respond(
            request, MHD_HTTP_INTERNAL_SERVER_ERROR, HTTP_REQUEST_JSON,
            TEXT("{\"error\":\"internal\",\"message\":\"out of memory\"}\n"), NULL);
    struct text line = text_of(body);
    body[line.length++] = '\n';
    enum MHD_Result queued =
        http_request_respond(request, status, HTTP_REQUEST_JSON, line, headers);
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

enum MHD_Result http_request_suspend(struct http_request *request)
{
    MHD_suspend_connection(request->connection);
    request->gateway->suspended++;
    return MHD_YES;
}

void http_request_resume(struct http_request *request)
{
    MHD_resume_connection(request->connection);
    request->gateway->suspended--;
}
