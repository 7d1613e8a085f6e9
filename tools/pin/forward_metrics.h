/* The forwarder's /metrics and /healthz. */
#pragma once

#include "common/metrics_http.h"

/* The context is a struct forward. */
metrics_http_page forward_metrics_page;
