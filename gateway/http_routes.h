/* Hands each HTTP request to its path's handler. */
#pragma once

#include "gateway/http_request.h"

/* Called when the request has arrived whole, and again after each resumption. */
enum MHD_Result http_routes_serve(struct http_request *request, const char *method);
