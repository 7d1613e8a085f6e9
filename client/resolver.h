/* c-ares behind one descriptor. */
#pragma once

#include <sys/select.h> /* ares.h needs fd_set, and does not include it */

#include <ares.h>

#include "common/address.h"

struct resolver {
    ares_channel channel; /* NULL until it is started */
    int fd;               /* readable when there is work for resolver_process() */
};

/* With a NULL address it asks the system's resolvers. The structure must not move afterwards. */
bool resolver_start(struct resolver *resolver, const union address *address, struct error *error);

/* Queries under way end with ARES_EDESTRUCTION. */
void resolver_stop(struct resolver *resolver);

/* Reads replies and retransmits, running the queries' callbacks. */
void resolver_process(struct resolver *resolver);

/* The nanoseconds until resolver_process() is due, or -1. */
int64_t resolver_timeout(const struct resolver *resolver);

/* The least TTL in a DNS message's answer section, which c-ares drops for NAPTR and SRV; or 0. */
uint32_t resolver_ttl(const unsigned char *message, int length);
