/* An HTTP request, and what a handler can do with it: respond to it, or put it aside. */
#pragma once

#include <jansson.h>
#include <microhttpd.h>

#include "gateway/gateway.h"

#define HTTP_REQUEST_JSON "application/json"
#define HTTP_REQUEST_TEXT "text/plain; charset=utf-8"

/* Header names and values by turns. */
#define HTTP_REQUEST_HEADERS(...) ((const char *const[]){__VA_ARGS__, NULL})

#define HTTP_REQUEST_BYTES_PER_NAME 4096 /* reading a body is work, even in vain */

struct http_request {
    LIST_ENTRY(http_request) link; /* while it is uploaded, or waits for the zones or the health */
    struct gateway *gateway;
    struct MHD_Connection *connection;
    struct visitor visitor;
    int64_t began_at;
    bool is_post;
    bool has_headers;
    bool has_waited; /* for the zones or the health */
    bool has_responded;
    bool came_late; /* after the gateway was told to stop */

    char *target; /* the path, decoded, and after it the query; NULL if they are too long */
    struct text path;
    struct text query; /* as it was sent */

    bool is_uploading;
    bool is_body_refused; /* and so not kept */
    size_t body_announced;
    size_t body_length; /* as sent; what is past the limit is not kept */
    char *body;

    struct dchk_call *call;
};

/* From the request line's target. NULL when out of memory. */
struct http_request *http_request_new(struct gateway *gateway, struct MHD_Connection *connection,
                                      const char *target);

void http_request_free(struct http_request *request);

/* Works out the visitor, once the headers are there. */
void http_request_identify(struct http_request *request);

/* The body is copied. The further headers may be NULL. */
enum MHD_Result http_request_respond(struct http_request *request, unsigned status,
                                     const char *type, struct text body,
                                     const char *const *headers);

/* Takes the value. NULL, as from a lack of memory, gives a 500. */
enum MHD_Result http_request_respond_as(struct http_request *request, unsigned status,
                                        const char *type, json_t *json, const char *const *headers);

static inline enum MHD_Result http_request_respond_json(struct http_request *request,
                                                        unsigned status, json_t *json,
                                                        const char *const *headers)
{
    return http_request_respond_as(request, status, HTTP_REQUEST_JSON, json, headers);
}

/* A 429 that says to wait so many seconds, or one. */
enum MHD_Result http_request_respond_limited(struct http_request *request, unsigned wait);

/* {"error": code, "message": ...} */
json_t *http_request_error(const char *code, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* The request's header of that name; empty if there is none. */
struct text http_request_header(const struct http_request *request, const char *name);

/* For request->call, whose context is the request: it has the handler called again. */
void http_request_on_answered(void *context, struct dchk_call *call);

/* Suspends the request until then. Without a call, as from a lack of memory, it gives a 500. */
enum MHD_Result http_request_wait_for_call(struct http_request *request);

/* Suspends the request until the list is resumed, and then its handler is called again. */
void http_request_wait_in(struct http_request *request, struct http_request_list *list);
void http_request_resume_all(struct http_request_list *list);
