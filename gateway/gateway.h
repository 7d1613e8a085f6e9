/*
 * dchk-gateway's state. It is one thread: a request that needs a server is suspended while the
 * library asks, and its handler runs again once it is resumed.
 */
#pragma once

#include <microhttpd.h>
#include <sys/queue.h>

#include "client/gateway/admission.h"
#include "client/gateway/ages.h"
#include "client/gateway/meter.h"
#include "client/namelist.h"

/* The limits that the manual and openapi.json state. */
#define GATEWAY_MAX_NAMES 1000
#define GATEWAY_MAX_BODY (256 * 1024)
#define GATEWAY_IDLE_SECONDS 15

/* One HTTP request. */
struct visit {
    LIST_ENTRY(visit) link; /* while it waits for a survey */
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
struct survey {
    struct dchk_call *call; /* under way */
    LIST_HEAD(, visit) waiting;
    int64_t taken_at; /* 0 for never */
    bool is_healthy;
    struct error trouble; /* the first, even if another server is well */
};

struct gateway {
    struct dchk_client *client;
    struct MHD_Daemon *daemon;
    size_t suspended;
    bool is_stopping;

    struct namelist origins; /* for CORS */
    struct namelist zones;   /* with A-labels: those configured, or else those of the server */
    bool has_own_zones;
    struct admission admission;
    struct survey survey;
    struct ages ages;
    struct meter meter;
};
