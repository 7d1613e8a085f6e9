/* Socket addresses of both families, and their HOST:PORT form. */
#pragma once

#include <netinet/in.h>
#include <sys/socket.h>

#include "common/error.h"

union address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

/*
 * Splits HOST, HOST:PORT, [IPV6], [IPV6]:PORT or a bare IPv6 address. *port is left as it is when
 * the text has none.
 */
bool address_split(struct text text, struct text *host, uint16_t *port, struct error *error);

/* Reads one of those forms, with a numeric host. */
bool address_parse(struct text text, uint16_t default_port, union address *address,
                   struct error *error);

/* The same, but the host may be a name; it blocks while the system's resolver works. */
bool address_resolve(struct text text, uint16_t default_port, union address *address,
                     struct error *error);

static inline socklen_t address_size(const union address *address)
{
    return address->any.sa_family == AF_INET ? sizeof address->v4 : sizeof address->v6;
}

static inline uint16_t address_port(const union address *address)
{
    return ntohs(address->any.sa_family == AF_INET ? address->v4.sin_port : address->v6.sin6_port);
}

/* Family, host and port. */
bool address_equal(const union address *a, const union address *b);

struct address_string {
    char text[INET6_ADDRSTRLEN + sizeof "[]:65535"];
};

/* As 192.0.2.1:715 or [2001:db8::1]:715: address_format(&address).text. */
struct address_string address_format(const union address *address);
