/* Each visitor's allowance of names. The servers see only the gateway, and cannot do this. */
#pragma once

#include "common/bucket.h"

/* A client of any front: an IPv4 address or an IPv6 /56. */
struct visitor {
    uint64_t key;
    bool is_limited;
};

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

struct visitor gateway_limiter_visitor(const struct gateway_limiter *limiter, struct prefix host);

/*
 * The seconds until that many names may be asked; 0 for now. A full bucket admits any one call, so
 * that none is refused for ever.
 */
unsigned gateway_limiter_wait(struct gateway_limiter *limiter, struct visitor visitor,
                              size_t names);

/* Whether there would be no wait, had the visitor not just paid for `paid` names. */
bool gateway_limiter_admits(struct gateway_limiter *limiter, struct visitor visitor, size_t names,
                            size_t paid);

void gateway_limiter_charge(struct gateway_limiter *limiter, struct visitor visitor, size_t names);
