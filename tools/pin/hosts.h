/* The addresses of name servers, asked of the zones that have them and kept for their TTL. */
#pragma once

#include "tools/pin/exchange.h"

/* How many lookups may each be needed for the next. */
#define HOSTS_MAX_DEPTH 4

struct hosts;
struct host;

struct host_addresses {
    const struct dname *name;
    const ldns_rr_list *records; /* A and AAAA; perhaps NULL */
    const char *failure;         /* NULL unless some may be missing */
    int64_t expires;
};

typedef void hosts_callback(void *context, const struct host_addresses *addresses);

/* Finds the servers that may be asked about the name, and then calls hosts_located(). */
typedef void hosts_locator(void *context, struct host *host, const struct dname *name,
                           unsigned depth);

/* NULL if memory has run out. */
struct hosts *hosts_new(struct exchanger *exchanger, hosts_locator *locator, void *context);

/* Takes NULL, and makes no callbacks. */
void hosts_free(struct hosts *hosts);

/* The callback comes once, perhaps before this returns. `depth` counts the lookups that wait. */
void hosts_find(struct hosts *hosts, const struct dname *name, unsigned depth,
                hosts_callback *callback, void *context);

/* Either the servers, or else why there are none. `flags` are for the questions. */
void hosts_located(struct host *host, struct server_set *servers, uint16_t flags,
                   const char *failure);
