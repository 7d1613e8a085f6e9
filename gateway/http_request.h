/* What a handler can do with a request: respond to it, or put it aside. */
#pragma once

#include <jansson.h>

#include "client/gateway/gateway.h"

#define VISIT_JSON "application/json"
#define VISIT_TEXT "text/plain; charset=utf-8"

/* Header names and values by turns. */
#define VISIT_HEADERS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* The body is copied. The further headers may be NULL. */
enum MHD_Result visit_respond(struct visit *visit, unsigned status, const char *type,
                              struct text body, const char *const *headers);

/* Takes the value. NULL, as from a lack of memory, gives a 500. */
enum MHD_Result visit_respond_json(struct visit *visit, unsigned status, json_t *json,
                                   const char *const *headers);

/* {"error": code, "message": ...} */
json_t *visit_error(const char *code, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* The request's header of that name; empty if there is none. */
struct text visit_header(const struct visit *visit, const char *name);

/* Its handler is called again after visit_resume(). */
enum MHD_Result visit_suspend(struct visit *visit);
void visit_resume(struct visit *visit);
