/*
 * The memory that the supervisor and the workers share: the configuration goes one way, counters
 * and signs of life the other. Each part has one writer and no lock.
 */
#pragma once

#include <stdalign.h>

#include "common/prometheus.h"
#include "server/answer.h"
#include "server/config/config_file.h"

#define BOARD_ZONES 4096 /* with counters of their own */

enum board_drop {
    BOARD_PORT_ZERO,
    BOARD_DENIED,
    BOARD_SEND_FAILED,
    BOARD_DROPS
};

struct board_zone {
    _Atomic uint64_t key; /* 0 while the place is free */
    prometheus_counter results[IRIS_RESULTS];
};

/* It outlives a worker, so that counters go on rising when another takes its place. */
struct board_worker {
    alignas(128) _Atomic int64_t alive_at; /* on clock_steady(); 0 until the first has started */
    _Atomic int64_t failed_at;             /* when the database last failed it; or 0 */
    _Atomic bool lacks_database;
    prometheus_counter requests[ANSWER_KINDS];
    prometheus_counter fast_requests;
    prometheus_counter over_rate;
    prometheus_counter over_ceiling;
    prometheus_counter limit_errors;
    prometheus_counter dropped[BOARD_DROPS];
    prometheus_counter bytes_in;
    prometheus_counter bytes_out;
    struct prometheus_histogram service_time;
    struct board_zone no_zone; /* for names outside all zones, and zones that found no place */
    struct board_zone zones[BOARD_ZONES];
};

struct board {
    size_t worker_count;
    _Atomic uint64_t config_version; /* odd while the text is being written */
    _Atomic size_t config_length;
    char config_text[CONFIG_FILE_MAX_SIZE];
    struct board_worker workers[];
};

struct board *board_new(size_t worker_count, struct error *error);
void board_free(struct board *board);

/* Offers the workers the text of a configuration that has been found good. */
void board_post_config(struct board *board, struct text text);

/*
 * Copies the posted text for the caller to free, and gives its version. NULL if it is being
 * rewritten or memory is short: try again later.
 */
char *board_copy_config(const struct board *board, size_t *length, uint64_t *version);

/* The counters for a zone, which may be NULL. For the worker: it claims a place if need be. */
struct board_zone *board_claim_zone(struct board_worker *worker, const struct store_zone *zone);

/* For the supervisor. NULL if that worker has counted nothing for the zone. */
const struct board_zone *board_find_zone(const struct board_worker *worker,
                                         const struct store_zone *zone);
