/* The handler of /v1/check. */
#pragma once

#include "client/gateway/visit.h"

enum MHD_Result check_serve(struct visit *visit);
