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

struct forwarding {
    const struct prefix_list *proxies;
    struct prefix peer;
    struct prefix client;
};

/*
 * Each proxy appends the address that it saw, so the client is the last one that is not a proxy of
 * ours. What stands before that is the client's own word.
 */
static enum MHD_Result read_forwarded(void *context, enum MHD_ValueKind kind, const char *key,
                                      const char *value)
{
    (void)kind;
    struct forwarding *forwarding = context;
    if (!text_equal_nocase(text_of(key), TEXT("X-Forwarded-For")))
        return MHD_YES;
    for (struct text rest = text_of(value); rest.length > 0;) {
        union address address;
        struct error error;
        if (!address_parse(text_trim(text_split(&rest, ',')), 0, &address, &error))
            forwarding->client = forwarding->peer;
        else if (!prefix_list_find(forwarding->proxies, prefix_of(&address)))
            forwarding->client = prefix_of(&address);
    }
    return MHD_YES;
}

struct bucket *gateway_limiter_bucket(struct gateway_limiter *limiter,
                                      struct MHD_Connection *connection)
{
    if (limiter->rate == 0)
        return NULL;
    const struct sockaddr *from =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr;
    union address peer = {.any.sa_family = from->sa_family};
    memcpy(&peer, from, address_size(&peer));

    struct forwarding forwarding = {&limiter->proxies, prefix_of(&peer), prefix_of(&peer)};
    if (prefix_list_find(&limiter->proxies, forwarding.peer))
        MHD_get_connection_values(connection, MHD_HEADER_KIND, read_forwarded, &forwarding);
    struct prefix client = forwarding.client;
    if (prefix_list_find(&limiter->exempt, client))
        return NULL;
    if (client.is_v6)
        client = prefix_shorten(client, IPV6_CLIENT_BITS);
    return bucket_find(limiter->buckets, bucket_key(client));
}

static int64_t time_to_earn(const struct gateway_limiter *limiter, uint64_t names)
{
    return (int64_t)(names * CLOCK_SECOND / limiter->rate);
}

unsigned gateway_limiter_wait(const struct gateway_limiter *limiter, const struct bucket *bucket,
                              size_t names)
{
    if (!bucket)
        return 0;
    uint64_t spare = names < limiter->burst ? limiter->burst - names : 0;
    int64_t wait = bucket_debt(bucket, clock_steady()) - time_to_earn(limiter, spare);
    return wait > 0 ? (unsigned)((wait + CLOCK_SECOND - 1) / CLOCK_SECOND) : 0;
}

void gateway_limiter_charge(const struct gateway_limiter *limiter, struct bucket *bucket,
                            size_t names)
{
    if (bucket)
        bucket_charge(bucket, clock_steady(), time_to_earn(limiter, names));
}
