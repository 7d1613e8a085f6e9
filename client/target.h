/* Where to look for a server: the resolution method and authority of RFC 3981 section 7. */
#pragma once

#include "common/address.h"
#include "proto/name.h"

enum target_method {
    TARGET_DIRECT,
    TARGET_BOTTOM,
    TARGET_TOP,
    TARGET_HOST,   /* a domain with a port: only its addresses are looked up */
    TARGET_ADDRESS /* no DNS at all */
};

struct target {
    enum target_method method;
    /* Whether requests name the domain at which the server is found as their authority. */
    bool is_authority;
    uint16_t port;         /* of a TARGET_HOST */
    union address address; /* of a TARGET_ADDRESS */
    struct name domain;    /* of all others */
};

/* Reads "direct", "bottom" or "top". */
bool target_parse_method(struct text text, enum target_method *method, struct error *error);

/* Whether the text has the scheme iris, or that of one of its transports. */
bool target_is_uri(struct text text);

/* Reads an iris: URI. *domain is the domain that it asks about, or empty if it asks about none. */
bool target_parse_uri(struct text uri, struct target *target, struct name *domain,
                      struct error *error);

/* Reads HOST, HOST:PORT or an iris: URI. */
bool target_parse(struct text text, struct target *target, struct error *error);

bool target_equal(const struct target *a, const struct target *b);
