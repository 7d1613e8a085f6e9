/*
 * The server's end of EPP over TLS (RFC 5734): a handshake, a greeting, then one answer for each
 * frame. Nothing is read while an answer is owed or unsent, so a client can make the server keep
 * one frame and one answer for it, and no more.
 */
#pragma once

#include <event2/event.h>

#include "common/tls.h"

enum epp_connection_end {
    EPP_CONNECTION_CLOSED, /* by either side */
    EPP_CONNECTION_HANDSHAKE_FAILED,
    EPP_CONNECTION_BAD_LENGTH,
    EPP_CONNECTION_TIMED_OUT,
    EPP_CONNECTION_DISPLACED, /* by its owner, to make room for another */
    EPP_CONNECTION_ENDS
};

/* These are called by the event loop, never from inside one of the functions below. */
struct epp_connection_handlers {
    /* After each of these two, the owner owes one epp_connection_send(), at once or later. */
    void (*opened)(void *owner, const X509 *certificate);
    void (*received)(void *owner, struct text xml); /* the text lasts for the call */
    /* No more frames will come, and no answer is owed. The reason may be NULL. */
    void (*closing)(void *owner, enum epp_connection_end end, const char *reason);
    void (*closed)(void *owner); /* the owner frees the connection */
};

struct epp_connection;

/* A server's context that demands a certificate, of any issuer, which is within its dates. */
SSL_CTX *epp_connection_context(const char *certificate_path, const char *key_path,
                                struct error *error);

/* Takes over the socket, which does not block. Returns NULL if there is no memory. */
struct epp_connection *epp_connection_new(struct event_base *base, SSL_CTX *context, int socket,
                                          const struct epp_connection_handlers *handlers,
                                          void *owner);
void epp_connection_free(struct epp_connection *connection);

/* It ends at that time on clock_steady(), and at a frame of more bytes. Set both at the start. */
void epp_connection_limit(struct epp_connection *connection, int64_t deadline, size_t max_frame);

/* The frame has its header. What cannot be sent at once is copied. */
void epp_connection_send(struct epp_connection *connection, struct text frame);

/* Takes no more frames, and closes once the answer that is owed, if any, has been sent. */
void epp_connection_close(struct epp_connection *connection);
