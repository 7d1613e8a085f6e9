/*
 * dchk-gateway's state. It is one thread: a request that needs a server is suspended while the
 * library asks, and its handler runs again once it is resumed.
 */
#pragma once

#include <microhttpd.h>
#include <sys/queue.h>

#include "client/frontend/name_list.h"
#include "gateway/limiter.h"
#include "gateway/metrics.h"
#include "gateway/zone_ages.h"

/* The limits that the manual and openapi.json state. */
#define GATEWAY_MAX_NAMES 1000
#define GATEWAY_MAX_BODY (256 * 1024)
#define GATEWAY_IDLE_SECONDS 15

/* One HTTP request. */
struct http_request {
    LIST_ENTRY(http_request) link; /* while it waits for a survey */
    struct gateway *gateway;
    struct MHD_Connection *connection;
    int64_t began_at;
    bool is_post;
    bool is_surveyed;
    char *body;
    size_t body_length;     /* as sent; what is past the limit is not kept */
    struct dchk_call *call; /* its names, and after them zones whose age is wanted */
    size_t name_count;
};

/* What was last heard of the servers. */
struct backend_probe {
    struct dchk_call *call; /* under way */
    LIST_HEAD(, http_request) waiting;
    int64_t taken_at; /* 0 for never */
    bool is_healthy;
    struct error trouble; /* the first, even if another server is well */
};

struct gateway {
    struct dchk_client *client;
    struct MHD_Daemon *daemon;
    size_t suspended;
    bool is_stopping;

    struct name_list origins; /* for CORS */
    struct name_list zones;   /* with A-labels: those configured, or else those of the server */
    bool has_own_zones;
    struct gateway_limiter limiter;
    struct backend_probe probe;
    struct zone_ages ages;
    struct gateway_metrics metrics;
};
