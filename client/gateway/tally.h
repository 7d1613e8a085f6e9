/* The gateway's metrics. */
#pragma once

#include "client/dchk.h"
#include "common/prometheus.h"

#define TALLY_STATUSES 600
#define TALLY_PAGE_BYTES 16384

/* All zeros is the start. */
struct tally {
    uint64_t responses[TALLY_STATUSES]; /* by HTTP status */
    uint64_t results[DCHK_INVALID + 1];
    uint64_t causes[DCHK_CAUSE_LOCAL_ERROR + 1];
    struct prometheus_histogram check_time;
};

void tally_answer(struct tally *tally, const struct dchk_answer *answer);

/* `waiting` is the number of requests that wait for a server. */
void tally_write(struct writer *writer, const struct tally *tally, size_t waiting);
