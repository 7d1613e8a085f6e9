/* The forwarder: a resolver's queries for certain zones, passed on over pinned connections. */
#pragma once

#include "common/log.h"
#include "common/prometheus.h"
#include "tools/pin/request.h"
#include "tools/pin/zone_finder.h"

struct forward_zone {
    struct dname name;
    struct forward *forward;
    size_t pin_count;
    char *fault; /* why its last query or lookup failed, or NULL */
};

/* All zeros may be given to forward_deinit(). It must not be moved. */
struct forward {
    struct zone_finder finder;
    struct request_queue queue; /* for listeners to fill */
    struct log *log;
    struct forward_zone *zones; /* in the order of dname_compare() */
    size_t zone_count;
    size_t looked_up; /* zones, since the start */
    struct event *look_up;

    uint64_t answered, refused, failed;
    struct prometheus_histogram durations;
};

/* Once the loop runs it looks up each zone, so that a fault shows before the first query. */
bool forward_init(struct forward *forward, const struct zone_finder_options *options,
                  const struct dname *zones, size_t zone_count, struct log *log,
                  struct error *error);
void forward_deinit(struct forward *forward);
