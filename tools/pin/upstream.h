/* The addresses that we ask. Each has at most one current connection, which all zones share. */
#pragma once

#include "tools/pin/connection.h"

#define UPSTREAM_PLAIN_PORT 53
#define UPSTREAM_TLS_PORT 853

enum upstream_state {
    UPSTREAM_CLOSED,
    UPSTREAM_CONNECTING,
    UPSTREAM_READY,
    UPSTREAM_FAILED,
};

/* To be read, not changed, outside upstream.c. */
struct upstream {
    union address address;
    bool uses_tls;
    struct upstream_pool *pool;
    SLIST_ENTRY(upstream) link;

    enum upstream_state state;
    int64_t since;
    struct connection *connection;
    struct pin_key key;  /* from the last handshake */
    uint64_t handshakes; /* so it changes whenever the key may have */
    uint64_t failures;
    enum connection_event failure; /* the last one */
    char reason[96];

    bool has_served;     /* its last connection brought replies */
    int64_t retry_until; /* it may be restarting, so a refusal is not final before then */
    struct event *retry;
};

struct upstream_pool {
    struct connection_group connections;
    struct event *changed; /* made active when there is news for those who wait for a connection */
    void *tree;
    SLIST_HEAD(, upstream) members;
};

/* Call upstream_pool_deinit() whatever the result. */
bool upstream_pool_init(struct upstream_pool *pool, struct event_base *base, int64_t timeout,
                        struct event *changed, struct error *error);
void upstream_pool_deinit(struct upstream_pool *pool);

/* It lasts as long as the pool. NULL if memory has run out. */
struct upstream *upstream_get(struct upstream_pool *pool, const union address *address,
                              bool uses_tls);

/* Opens a new connection. One that is there is retired, and still serves what it was sent. */
void upstream_connect(struct upstream *upstream);
