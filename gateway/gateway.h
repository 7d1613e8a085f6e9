/*
 * dchk-gateway's state. It is one thread: an HTTP request that needs a server is suspended while
 * the library asks, and its handler runs again once it is resumed.
 */
#pragma once

#include <sys/queue.h>

#include "client/frontend/name_list.h"
#include "common/log.h"
#include "gateway/limiter.h"
#include "gateway/metrics.h"
#include "gateway/zone_list.h"

/* The limits that the manual and openapi.json state. */
#define GATEWAY_MAX_NAMES 1000
#define GATEWAY_MAX_BODY (256 * 1024)
#define GATEWAY_MAX_TARGET (240 * 1024) /* of a request's path and query */

#define GATEWAY_NEVER INT64_MAX

LIST_HEAD(http_request_list, http_request);

/* What was last heard of the servers. */
struct gateway_health {
    struct dchk_call *call; /* under way */
    struct http_request_list waiting;
    int64_t heard_at; /* 0 for never */
    bool is_well;
    struct error trouble; /* in words for the public */
};

struct gateway {
    struct dchk_client *client;
    struct log *log;
    size_t waiting; /* requests of any front that wait for a server */
    bool is_stopping;

    struct name_list origins; /* for CORS */
    const char *buy_url;      /* or NULL */
    struct gateway_limiter limiter;
    struct zone_list zones;
    struct http_request_list waiting_for_zones;
    struct gateway_health health;
    struct gateway_metrics metrics;
};

/* Starts to check a visitor's names, and charges it for them. NULL when out of memory. */
struct dchk_call *gateway_ask(struct gateway *gateway, struct visitor visitor,
                              const struct name_list *names, dchk_callback *callback,
                              void *context);

/* The same for one name, which may hold any bytes. */
struct dchk_call *gateway_ask_one(struct gateway *gateway, struct visitor visitor, struct text name,
                                  dchk_callback *callback, void *context);
