/* Each HTTP client's allowance of names. The servers see only the gateway, and cannot do this. */
#pragma once

#include <microhttpd.h>

#include "common/bucket.h"

struct admission {
    uint64_t rate; /* names a second; 0 for no limit */
    uint64_t burst;
    struct prefix_list exempt;
    struct prefix_list proxies; /* whose X-Forwarded-For is believed */
    struct bucket_table *buckets;
};

/* After the members above are set. */
bool admission_start(struct admission *admission, struct error *error);
void admission_stop(struct admission *admission);

/* The bucket of the connection's client, until the next call; NULL if it has no limit. */
struct bucket *admission_bucket(struct admission *admission, struct MHD_Connection *connection);

/*
 * The seconds until that many names may be asked; 0 for now. A full bucket admits any one call, so
 * that none is refused for ever.
 */
unsigned admission_wait(const struct admission *admission, const struct bucket *bucket,
                        size_t names);

void admission_charge(const struct admission *admission, struct bucket *bucket, size_t names);
