/*
 * One connection to a name server, over TCP or TLS, with any number of queries under way (RFC 7766
 * section 6.2.1.1, RFC 7858 section 3.3). It verifies no certificate: it tells which key the server
 * has proved to have, and the caller decides what to send. Callbacks come only from the event loop.
 */
#pragma once

#include <event2/event.h>
#include <openssl/ssl.h>
#include <sys/queue.h>

#include "common/address.h"
#include "tools/pin/pin.h"

enum connection_event {
    CONNECTION_READY,
    /* Each of the rest is the end. The connection frees itself after the callback. */
    CONNECTION_CLOSED,      /* in good order: it was idle, or has been of use */
    CONNECTION_REFUSED,     /* or the handshake failed, or it ended without any reply */
    CONNECTION_TIMEOUT,     /* the server is silent */
    CONNECTION_UNREACHABLE, /* this machine has no route, or no socket */
};

struct connection;

/* `reason` is a phrase, for the three failures. */
typedef void connection_callback(void *context, struct connection *connection,
                                 enum connection_event event, const char *reason);

/* What connections share. */
struct connection_group {
    struct event_base *base;
    SSL_CTX *tls;
    int64_t timeout; /* for connecting with the handshake, and for the next reply */
    LIST_HEAD(, connection) members;
};

struct connection_query {
    struct text message; /* the caller's; it goes out under an ID of the connection's */
    /* The reply is empty if the connection has ended first. */
    void (*done)(struct connection_query *query, struct text reply);
    void *context;

    struct connection *connection; /* NULL unless it is under way */
    TAILQ_ENTRY(connection_query) link;
    uint16_t id;
};

bool connection_group_init(struct connection_group *group, struct event_base *base, int64_t timeout,
                           struct error *error);

/* Closes all, without callbacks. No query may be under way. */
void connection_group_deinit(struct connection_group *group);

/* NULL if memory has run out. Every other failure goes to the callback. */
struct connection *connection_open(struct connection_group *group, const union address *address,
                                   bool uses_tls, connection_callback *callback, void *context);

/* Of a TLS connection that is ready. */
const struct pin_key *connection_key(const struct connection *connection);

bool connection_has_replied(const struct connection *connection);

/* For a connection that is ready. False if the server has stopped reading. */
bool connection_send(struct connection *connection, struct connection_query *query);

/* Forgets the query, if it is under way. */
void connection_cancel(struct connection_query *query);

/* Has it close once the queries under way are answered. Its own callback is not called again. */
void connection_retire(struct connection *connection);
