/* The gateway's metrics. */
#pragma once

#include "client/dchk.h"
#include "common/prometheus.h"

#define GATEWAY_METRICS_STATUSES 600
#define GATEWAY_METRICS_PAGE_BYTES 16384

/* All zeros is the start. */
struct gateway_metrics {
    uint64_t responses[GATEWAY_METRICS_STATUSES]; /* by HTTP status */
    uint64_t whois_answered;
    uint64_t whois_refused; /* without asking a server */
    uint64_t results[DCHK_INVALID + 1];
    uint64_t causes[DCHK_CAUSE_LOCAL_ERROR + 1];
    struct prometheus_histogram check_time;
};

/* Counts the answers of a finished call, for a request that began at that time. */
void gateway_metrics_check(struct gateway_metrics *metrics, const struct dchk_call *call,
                           int64_t began_at);

/* `waiting` is the number of requests that wait for a server. */
void gateway_metrics_write(struct writer *writer, const struct gateway_metrics *metrics,
                           size_t waiting);
