/* What the command line asks for. Times are in nanoseconds, and shares in percent. */
#pragma once

#include <stdio.h>

#include "common/address.h"
#include "common/prefix.h"
#include "proto/request_write.h"

#define OPTIONS_MAX_BATCH 200
#define OPTIONS_MAX_SOURCES 256
#define OPTIONS_MAX_RATE 1e8
#define OPTIONS_UNSET (-1)

/* Which names are asked for, and how. */
struct options_traffic {
    double hit;
    double idn;
    double invalid;
    double zipf;
    uint32_t batch;
    uint32_t max_response;
    uint32_t seed;
    bool deflate;
    bool allow_invalid;
    enum request_shape shape;
    const char *authority; /* or NULL for each zone's own */
};

struct options {
    union address server;
    struct prefix sources[OPTIONS_MAX_SOURCES];
    size_t source_count;
    uint32_t sockets;
    const char *xdp; /* an interface, or NULL */

    const char *database; /* one of these two is NULL */
    const char *names;
    const char *zone; /* may be NULL */
    struct options_traffic traffic;

    double rate;
    double ramp;          /* the rate at the end, or 0 */
    uint32_t outstanding; /* 0 for an open loop */
    bool poisson;
    bool find_max;
    int64_t duration;
    int64_t timeout;

    double max_loss; /* these two may be OPTIONS_UNSET */
    int64_t max_p99;
    int64_t max_lag;

    bool json;
    bool quiet;
    const char *report; /* may be NULL */
    bool help;
    bool version;
};

extern const char *const options_shape_names[3];

/* The options point into argv. It blocks while the server's name is looked up. */
bool options_parse(struct options *options, int argc, char **argv, struct error *error);

void options_write_help(FILE *file);
