/* The gateway's metrics. */
#pragma once

#include "client/dchk.h"
#include "common/prometheus.h"

#define METER_STATUSES 600
#define METER_PAGE_BYTES 16384

/* All zeros is the start. */
struct meter {
    uint64_t responses[METER_STATUSES]; /* by HTTP status */
    uint64_t results[DCHK_INVALID + 1];
    uint64_t causes[DCHK_CAUSE_LOCAL_ERROR + 1];
    struct prometheus_histogram check_time;
};

void meter_answer(struct meter *meter, const struct dchk_answer *answer);

/* `waiting` is the number of requests that wait for a server. */
void meter_write(struct writer *writer, const struct meter *meter, size_t waiting);
