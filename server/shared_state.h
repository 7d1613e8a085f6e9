/*
 * The memory that the supervisor and the workers share: the configuration goes one way, counters
 * and signs of life the other. Each part has one writer and no lock.
 */
#pragma once

#include <stdalign.h>

#include "common/ini_file.h"
#include "common/prometheus.h"
#include "server/answer.h"

#define SHARED_STATE_ZONES 4096 /* with counters of their own */

enum shared_state_drop {
    SHARED_STATE_PORT_ZERO,
    SHARED_STATE_DENIED,
    SHARED_STATE_SEND_FAILED,
    SHARED_STATE_BAD_PACKET,
    SHARED_STATE_DROPS
};

struct shared_state_zone {
    _Atomic uint64_t key; /* 0 while the place is free */
    prometheus_counter results[IRIS_RESULTS];
};

/* It outlives a worker, so that counters go on rising when another takes its place. */
struct shared_state_worker {
    alignas(128) _Atomic int64_t alive_at; /* on clock_steady(); 0 until the first has started */
    _Atomic int64_t failed_at;             /* when the database last failed it; or 0 */
    _Atomic bool lacks_database;
    prometheus_counter requests[ANSWER_KINDS];
    prometheus_counter fast_requests;
    prometheus_counter over_rate;
    prometheus_counter over_ceiling;
    prometheus_counter limit_errors;
    prometheus_counter dropped[SHARED_STATE_DROPS];
    prometheus_counter bytes_in;
    prometheus_counter bytes_out;
    prometheus_counter xdp_received;
    prometheus_counter xdp_sent;
    struct prometheus_histogram service_time;
    struct shared_state_zone
        no_zone; /* for names outside all zones, and zones that found no place */
    struct shared_state_zone zones[SHARED_STATE_ZONES];
};

struct shared_state {
    size_t worker_count;
    _Atomic uint64_t config_version; /* odd while the text is being written */
    _Atomic size_t config_length;
    char config_text[INI_FILE_MAX_SIZE];
    struct shared_state_worker workers[];
};

struct shared_state *shared_state_new(size_t worker_count, struct error *error);
void shared_state_free(struct shared_state *shared);

/* Offers the workers the text of a configuration that has been found good. */
void shared_state_post_config(struct shared_state *shared, struct text text);

/*
 * Copies the posted text for the caller to free, and gives its version. NULL if it is being
 * rewritten or memory is short: try again later.
 */
char *shared_state_copy_config(const struct shared_state *shared, size_t *length,
                               uint64_t *version);

/* The counters for a zone, which may be NULL. For the worker: it claims a place if need be. */
struct shared_state_zone *shared_state_claim_zone(struct shared_state_worker *worker,
                                                  const struct store_zone *zone);

/* For the supervisor. NULL if that worker has counted nothing for the zone. */
const struct shared_state_zone *shared_state_find_zone(const struct shared_state_worker *worker,
                                                       const struct store_zone *zone);
