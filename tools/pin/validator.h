/*
 * DS sets, validated by libunbound.
 *
 * Left to itself, libunbound would send its questions to port 53, those about pinned zones too: for
 * the keys of a pinned parent, or the address of a name server. So it may not resolve. Its only
 * forwarder is a port of ours on loopback, and from there each question goes through exchange.h.
 */
#pragma once

#include "tools/pin/exchange.h"

enum validator_result {
    VALIDATOR_FAILED, /* no answer came */
    VALIDATOR_BOGUS,
    VALIDATOR_INSECURE,
    VALIDATOR_SECURE,
};

/* It must stay in place until `done` is called, which may be at once. */
struct validator_query {
    /* The reply is there if the result is secure or insecure; otherwise the reason is. */
    void (*done)(struct validator_query *query, enum validator_result result, const ldns_pkt *reply,
                 const char *reason);
    void *context;
    struct validator *validator;
};

/* Who is to be asked for the name's DS or DNSKEY records. NULL refuses the question. */
typedef struct server_set *validator_router(void *context, const struct dname *name, uint16_t type);

/* The file has DS or DNSKEY records. */
struct validator *validator_new(struct exchanger *exchanger, const char *trust_anchor,
                                validator_router *router, void *context, struct error *error);

/* Takes NULL, and makes no callbacks. The exchanger must not run afterwards. */
void validator_free(struct validator *validator);

void validator_ask_ds(struct validator *validator, const struct dname *name,
                      struct validator_query *query);
