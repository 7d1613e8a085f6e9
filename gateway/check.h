/* The handler of /v1/check. */
#pragma once

#include "gateway/http_request.h"

enum MHD_Result check_serve(struct http_request *request);
