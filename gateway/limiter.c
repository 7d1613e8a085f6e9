#include "gateway/limiter.h"

#include "common/clock.h"

#define BUCKETS 65536
#define IPV6_CLIENT_BITS 56 /* what a household is commonly given */

bool gateway_limiter_start(struct gateway_limiter *limiter, struct error *error)
{
    prefix_list_prepare(&limiter->exempt);
    prefix_list_prepare(&limiter->proxies);
    limiter->buckets = bucket_table_new(BUCKETS, sizeof(struct bucket), error);
    return limiter->buckets != NULL;
}

void gateway_limiter_stop(struct gateway_limiter *limiter)
{
    prefix_list_free(&limiter->exempt);
    prefix_list_free(&limiter->proxies);
    if (limiter->buckets)
        bucket_table_free(limiter->buckets);
}

struct visitor gateway_limiter_visitor(const struct gateway_limiter *limiter, struct prefix host)
{
    return (struct visitor){
        .key = bucket_key(host.is_v6 ? prefix_shorten(host, IPV6_CLIENT_BITS) : host),
        .is_limited = limiter->rate > 0 && !prefix_list_find(&limiter->exempt, host),
    };
}

static int64_t time_to_earn(const struct gateway_limiter *limiter, uint64_t names)
{
    return (int64_t)(names * CLOCK_SECOND / limiter->rate);
}

/* In nanoseconds; negative if there is room to spare. */
static int64_t wait_for(struct gateway_limiter *limiter, struct visitor visitor, size_t names)
{
    const struct bucket *bucket = bucket_find(limiter->buckets, visitor.key);
    uint64_t spare = names < limiter->burst ? limiter->burst - names : 0;
    return bucket_debt(bucket, clock_steady()) - time_to_earn(limiter, spare);
}

unsigned gateway_limiter_wait(struct gateway_limiter *limiter, struct visitor visitor, size_t names)
{
    const int64_t wait = visitor.is_limited ? wait_for(limiter, visitor, names) : 0;
    return wait > 0 ? (unsigned)((wait + CLOCK_SECOND - 1) / CLOCK_SECOND) : 0;
}

bool gateway_limiter_admits(struct gateway_limiter *limiter, struct visitor visitor, size_t names,
                            size_t paid)
{
    return !visitor.is_limited || wait_for(limiter, visitor, names) <= time_to_earn(limiter, paid);
}

void gateway_limiter_charge(struct gateway_limiter *limiter, struct visitor visitor, size_t names)
{
    if (visitor.is_limited)
        bucket_charge(bucket_find(limiter->buckets, visitor.key), clock_steady(),
                      time_to_earn(limiter, names));
}
