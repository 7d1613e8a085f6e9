/* What a handler can do with a request: respond to it, or put it aside. */
#pragma once

#include <jansson.h>

#include "gateway/gateway.h"

#define HTTP_REQUEST_JSON "application/json"
#define HTTP_REQUEST_TEXT "text/plain; charset=utf-8"

/* Header names and values by turns. */
#define HTTP_REQUEST_HEADERS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* The body is copied. The further headers may be NULL. */
enum MHD_Result http_request_respond(struct http_request *request, unsigned status,
                                     const char *type, struct text body,
                                     const char *const *headers);

/* Takes the value. NULL, as from a lack of memory, gives a 500. */
enum MHD_Result http_request_respond_json(struct http_request *request, unsigned status,
                                          json_t *json, const char *const *headers);

/* {"error": code, "message": ...} */
json_t *http_request_error(const char *code, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* The request's header of that name; empty if there is none. */
struct text http_request_header(const struct http_request *request, const char *name);

/* Its handler is called again after http_request_resume(). */
enum MHD_Result http_request_suspend(struct http_request *request);
void http_request_resume(struct http_request *request);
