/* The servers of one zone, with the pins that they must satisfy. */
#pragma once

#include "tools/pin/upstream.h"

#define SERVER_SET_MAX 64

struct server {
    struct upstream *upstream;
    const ldns_rr *pin; /* the one that its key matched at... */
    uint64_t handshake; /* ...this one of the upstream's handshakes */
    int64_t trouble_at; /* when it last failed the zone, or was slow */
};

struct server_set {
    struct dname zone;
    /* If it is not NULL, even if it is empty, every server is asked over TLS and by these pins. */
    ldns_rr_list *pins;
    int64_t expires;
    unsigned searches; /* lookups under way that may add servers */
    size_t count;
    struct server servers[SERVER_SET_MAX];

    unsigned references;
    struct upstream_pool *pool;
    LIST_ENTRY(server_set) link;
};

LIST_HEAD(server_sets, server_set);

/*
 * An empty set with one reference and its own copy of the pins, or NULL if memory has run out. It
 * joins `all`, so that server_sets_free() can end it while callbacks still refer to it.
 */
struct server_set *server_set_new(struct server_sets *all, struct upstream_pool *pool,
                                  const struct dname *zone, const ldns_rr_list *pins);
void server_sets_free(struct server_sets *all);

struct server_set *server_set_retain(struct server_set *set);
void server_set_release(struct server_set *set); /* takes NULL */

/* Port 0 stands for 853 if there are pins, and else 53. Repeats and the surplus are left out. */
void server_set_add(struct server_set *set, union address address);

/*
 * Whether questions about the zone may go over the connection of a server that is ready: section
 * 6.2 of the draft. The answer is the zone's own, since a pin's digest covers the zone's name.
 */
bool server_set_admits(const struct server_set *set, struct server *server);
