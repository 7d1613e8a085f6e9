/*
 * One query to the servers of a zone, until one of them answers. Every question that dchk-pin asks
 * leaves through here, and only over a connection that server_set_admits().
 */
#pragma once

#include "tools/pin/server_set.h"

/* Why a server has not answered. */
enum exchange_failure {
    EXCHANGE_SILENT,
    EXCHANGE_REFUSED,
    EXCHANGE_UNREACHABLE, /* from this machine */
    EXCHANGE_MISMATCH,
    EXCHANGE_LAME, /* it replied with SERVFAIL, REFUSED or NOTAUTH */
};

/* All of it lasts only as long as the callback. */
struct exchange_result {
    struct text reply;             /* empty after a failure */
    const struct server *server;   /* the one that replied */
    enum exchange_failure failure; /* of the set's first server */
    const char *reason;            /* the same, as a phrase */
    const char *message;           /* for all servers, as a line */
};

typedef void exchange_callback(void *context, const struct exchange_result *result);

struct exchanger {
    struct upstream_pool pool;
    struct server_sets sets;
    int64_t memory;
    LIST_HEAD(, exchange) exchanges;
    TAILQ_HEAD(exchange_queue, exchange) waiting; /* for a connection */
};

/*
 * An exchange takes at most `timeout`. A server that has failed, or has shown the wrong key, is not
 * tried again for `memory`. Call exchanger_deinit() whatever the result.
 */
bool exchanger_init(struct exchanger *exchanger, struct event_base *base, int64_t timeout,
                    int64_t memory, struct error *error);

/* Ends all exchanges without their callbacks, and frees all server sets. */
void exchanger_deinit(struct exchanger *exchanger);

/* As server_set_new(). */
struct server_set *exchanger_new_set(struct exchanger *exchanger, const struct dname *zone,
                                     const ldns_rr_list *pins);

/* The query is copied. The callback comes once, and before this returns only if memory is out. */
void exchange_start(struct exchanger *exchanger, struct server_set *set, struct text query,
                    exchange_callback *callback, void *context);

/* The same for a query of our own, with those flags of message.h. */
void exchange_ask(struct exchanger *exchanger, struct server_set *set, const struct dname *name,
                  uint16_t type, uint16_t flags, exchange_callback *callback, void *context);
