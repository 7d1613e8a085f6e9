/* The handler of /healthz. Requests share one probe, so that a crowd is not passed on. */
#pragma once

#include "gateway/http_request.h"

enum MHD_Result health_serve(struct http_request *request);
