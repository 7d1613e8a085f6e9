#include "common/address.h"

#include <arpa/inet.h>
#include <netdb.h>
#include <stdio.h>

bool address_split(struct text text, struct text *host, uint16_t *port, struct error *error)
{
    struct text rest = text;
    bool has_port = false;
    bool well_formed = true;
    if (text_starts_with(text, TEXT("["))) {
        rest = text_after(text, 1);
        *host = text_split(&rest, ']');
        has_port = rest.length > 0;
        well_formed = host->length + 1 < text.length && text_split(&rest, ':').length == 0;
    } else {
        *host = text_split(&rest, ':');
        if (rest.length > 0 && memchr(rest.data, ':', rest.length))
            *host = text;
        has_port = host->length < text.length;
    }
    if (!well_formed || host->length == 0)
        return error_set(error, "%s is not HOST:PORT, such as 127.0.0.1:715 or [::1]:715",
                         error_quote(text).text);

    uint64_t number = *port;
    if (has_port && !text_to_number(rest, UINT16_MAX, &number))
        return error_set(error, "the port of %s is not a number up to 65535",
                         error_quote(text).text);
    *port = (uint16_t)number;
    return true;
}

static bool look_up(struct text text, uint16_t port, int flags, union address *address,
                    struct error *error)
{
    struct text host;
    if (!address_split(text, &host, &port, error))
        return false;
    char host_string[NI_MAXHOST];
    char port_string[sizeof "65535"];
    snprintf(host_string, sizeof host_string, "%.*s", TEXT_ARGS(host));
    snprintf(port_string, sizeof port_string, "%u", port);

    /* getaddrinfo() would take "7150", a port that lacks its host, for the address 0.0.27.238. */
    struct in_addr v4;
    if (inet_aton(host_string, &v4) && !inet_pton(AF_INET, host_string, &v4))
        return error_set(error, "%s is not an address of four numbers, such as 127.0.0.1",
                         error_quote(host).text);

    const struct addrinfo hints = {.ai_flags = flags | AI_NUMERICSERV, .ai_socktype = SOCK_DGRAM};
    struct addrinfo *found = NULL;
    int failure = getaddrinfo(host_string, port_string, &hints, &found);
    if (failure && (flags & AI_NUMERICHOST))
        return error_set(error, "%s is not an IPv4 or IPv6 address", error_quote(host).text);
    if (failure)
        return error_set(error, "cannot find %s: %s", error_quote(host).text,
                         gai_strerror(failure));
    memset(address, 0, sizeof *address);
    memcpy(address, found->ai_addr, found->ai_addrlen);
    freeaddrinfo(found);
    return true;
}

bool address_parse(struct text text, uint16_t default_port, union address *address,
                   struct error *error)
{
    return look_up(text, default_port, AI_NUMERICHOST, address, error);
}

bool address_resolve(struct text text, uint16_t default_port, union address *address,
                     struct error *error)
{
    return look_up(text, default_port, 0, address, error);
}

bool address_equal(const union address *a, const union address *b)
{
    if (a->any.sa_family != b->any.sa_family || address_port(a) != address_port(b))
        return false;
    if (a->any.sa_family == AF_INET)
        return a->v4.sin_addr.s_addr == b->v4.sin_addr.s_addr;
    return IN6_ARE_ADDR_EQUAL(&a->v6.sin6_addr, &b->v6.sin6_addr);
}

struct address_string address_format(const union address *address)
{
    struct address_string string;
    char host[INET6_ADDRSTRLEN] = "";
    if (address->any.sa_family == AF_INET) {
        inet_ntop(AF_INET, &address->v4.sin_addr, host, sizeof host);
        snprintf(string.text, sizeof string.text, "%s:%u", host, address_port(address));
    } else {
        inet_ntop(AF_INET6, &address->v6.sin6_addr, host, sizeof host);
        snprintf(string.text, sizeof string.text, "[%s]:%u", host, address_port(address));
    }
    return string;
}
