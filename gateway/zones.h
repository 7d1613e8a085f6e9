/* The handler of /v1/zones, and the wait of any request that needs the zones. */
#pragma once

#include "gateway/http_request.h"

enum MHD_Result zones_serve(struct http_request *request);

/* Whether the zones are worth waiting for. If so the request is suspended, once. */
bool zones_wait(struct http_request *request);

/* For when there are none even then. */
enum MHD_Result zones_respond_none(struct http_request *request);

/* Resumes the requests that have waited long enough. */
void zones_resume(struct gateway *gateway);

/* When to call that next, unless a server answers first. */
int64_t zones_due_at(const struct gateway *gateway);
