/* The world as one request sees it. */
#pragma once

#include "proto/iris.h"
#include "server/read_ahead.h"
#include "server/service.h"

/* Told of each domain name asked, as it was spelled. The zone is NULL outside all zones. */
typedef void answer_observer(void *data, const struct store_zone *zone, struct text asked,
                             enum iris_result result);

struct answer_context {
    const struct service *service;
    struct store *store; /* with a view begun; NULL if none can be had, which is a system-error */
    utc_t now;
    uint32_t rate;    /* names a second that this client may ask, or 0: for iris/limits */
    bool is_stranger; /* a reply of over 512 bytes is at most 5 times the request */
    const struct read_ahead_request *read_ahead; /* of this very datagram and view; or NULL */
    answer_observer *observe;                    /* may be NULL */
    void *observer_data;
    bool without_scanner; /* send everything to libxml2, as tests and benchmarks do to compare */
};
