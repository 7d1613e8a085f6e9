#include "client/gateway/visit.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/render.h"

struct text visit_header(const struct visit *visit, const char *name)
{
    return text_of(MHD_lookup_connection_value(visit->connection, MHD_HEADER_KIND, name));
}

static void add_headers(struct MHD_Response *response, const char *const *headers)
{
    for (; headers && *headers; headers += 2)
        MHD_add_response_header(response, headers[0], headers[1]);
}

static void add_cors(const struct visit *visit, struct MHD_Response *response)
{
    const struct namelist *origins = &visit->gateway->origins;
    if (origins->count == 0)
        return;
    add_headers(response, VISIT_HEADERS("Vary", "Origin"));
    struct text origin = visit_header(visit, "Origin");
    for (size_t i = 0; i < origins->count; i++) {
        bool is_any = strcmp(origins->names[i], "*") == 0;
        if (is_any || text_equal_nocase(origin, text_of(origins->names[i]))) {
            add_headers(response,
                        VISIT_HEADERS("Access-Control-Allow-Origin", is_any ? "*" : origin.data,
                                      "Access-Control-Expose-Headers", "Retry-After"));
            return;
        }
    }
}

enum MHD_Result visit_respond(struct visit *visit, unsigned status, const char *type,
                              struct text body, const char *const *headers)
{
    struct MHD_Response *response =
        MHD_create_response_from_buffer(body.length, (void *)body.data, MHD_RESPMEM_MUST_COPY);
    if (!response)
        return MHD_NO;
    /* A stored "available" would outlive its truth. */
    add_headers(response, VISIT_HEADERS("Content-Type", type, "Cache-Control", "no-store",
                                        "X-Content-Type-Options", "nosniff"));
    add_headers(response, headers);
    add_cors(visit, response);
    enum MHD_Result queued = MHD_queue_response(visit->connection, status, response);
    MHD_destroy_response(response);
    visit->gateway->meter.responses[status]++;
    return queued;
}

enum MHD_Result visit_respond_json(struct visit *visit, unsigned status, json_t *json,
                                   const char *const *headers)
{
    char *body = json ? json_dumps(json, JSON_COMPACT) : NULL;
    json_decref(json);
    if (!body)
        return visit_respond(visit, MHD_HTTP_INTERNAL_SERVER_ERROR, VISIT_JSON,
                             TEXT("{\"error\":\"internal\",\"message\":\"out of memory\"}\n"),
                             NULL);
    struct text line = text_of(body);
    body[line.length++] = '\n';
    enum MHD_Result queued = visit_respond(visit, status, VISIT_JSON, line, headers);
    free(body);
    return queued;
}

json_t *visit_error(const char *code, const char *format, ...)
{
    struct error error;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error.message, sizeof error.message, format, arguments);
    va_end(arguments);
    return json_pack("{ss so}", "error", code, "message", render_string(error.message));
}

enum MHD_Result visit_suspend(struct visit *visit)
{
    MHD_suspend_connection(visit->connection);
    visit->gateway->suspended++;
    return MHD_YES;
}

void visit_resume(struct visit *visit)
{
    MHD_resume_connection(visit->connection);
    visit->gateway->suspended--;
}
