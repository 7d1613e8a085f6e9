/* Each HTTP client's allowance of names. The servers see only the gateway, and cannot do this. */
#pragma once

#include <microhttpd.h>

#include "common/bucket.h"

struct gateway_limiter {
    uint64_t rate; /* names a second; 0 for no limit */
    uint64_t burst;
    struct prefix_list exempt;
    struct prefix_list proxies; /* whose X-Forwarded-For is believed */
    struct bucket_table *buckets;
};

/* After the members above are set. */
bool gateway_limiter_start(struct gateway_limiter *limiter, struct error *error);
void gateway_limiter_stop(struct gateway_limiter *limiter);

/* The bucket of the connection's client, until the next call; NULL if it has no limit. */
struct bucket *gateway_limiter_bucket(struct gateway_limiter *limiter,
                                      struct MHD_Connection *connection);

/*
 * The seconds until that many names may be asked; 0 for now. A full bucket admits any one call, so
 * that none is refused for ever.
 */
unsigned gateway_limiter_wait(const struct gateway_limiter *limiter, const struct bucket *bucket,
                              size_t names);

void gateway_limiter_charge(const struct gateway_limiter *limiter, struct bucket *bucket,
                            size_t names);
