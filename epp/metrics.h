/* The pages /metrics and /healthz, as docs/epp.md lists them. */
#pragma once

#include "common/metrics_http.h"

/* Its context is the struct epp_instance. */
metrics_http_page epp_metrics_page;
