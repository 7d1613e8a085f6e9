/* What the command line asks for. Times are in nanoseconds, and shares in percent. */
#pragma once

#include <stdio.h>

#include "common/address.h"
#include "common/prefix.h"
#include "proto/compose.h"

#define PLAN_MAX_BATCH 200
#define PLAN_MAX_SOURCES 256
#define PLAN_MAX_RATE 1e8
#define PLAN_UNSET (-1)

/* Which names are asked for, and how. */
struct plan_traffic {
    double hit;
    double idn;
    double invalid;
    double zipf;
    uint32_t batch;
    uint32_t max_response;
    uint32_t seed;
    bool deflate;
    bool allow_invalid;
    enum compose_shape shape;
    const char *authority; /* or NULL for each zone's own */
};

struct plan {
    union address server;
    struct prefix sources[PLAN_MAX_SOURCES];
    size_t source_count;
    uint32_t sockets;

    const char *database; /* one of these two is NULL */
    const char *names;
    const char *zone; /* may be NULL */
    struct plan_traffic traffic;

    double rate;
    double ramp;          /* the rate at the end, or 0 */
    uint32_t outstanding; /* 0 for an open loop */
    bool poisson;
    bool find_max;
    int64_t duration;
    int64_t timeout;

    double max_loss; /* these two may be PLAN_UNSET */
    int64_t max_p99;
    int64_t max_lag;

    bool json;
    bool quiet;
    const char *report; /* may be NULL */
    bool help;
    bool version;
};

extern const char *const plan_shape_names[3];

/* The plan points into argv. It blocks while the server's name is looked up. */
bool plan_parse(struct plan *plan, int argc, char **argv, struct error *error);

void plan_write_help(FILE *file);
