/* The bytes of a client's TCP connection, plain or in TLS. Nothing here blocks. */
#pragma once

#include <event2/buffer.h>
#include <openssl/ssl.h>

#include "common/address.h"
#include "tools/pin/pin.h"

struct channel {
    int socket;
    int connect_error; /* the errno of an attempt that failed at once */
    SSL *ssl;          /* NULL if it is plain */
    struct evbuffer *output;
};

enum channel_result {
    CHANNEL_FAILED,
    CHANNEL_AGAIN,
    CHANNEL_DONE,
};

/* For clients that verify no certificate, and resume no session. */
SSL_CTX *channel_tls_context(struct error *error);

/*
 * Starts to connect; `tls` may be NULL. It fails only if memory has run out. Call channel_close()
 * whatever the result.
 */
bool channel_open(struct channel *channel, const union address *address, SSL_CTX *tls);
void channel_close(struct channel *channel);

/* Once the socket is writable: 0 if it has connected, or else an errno. */
int channel_connect_result(const struct channel *channel);

/* Goes on with the handshake. When that is done, `key` is what the server has proved to have. */
enum channel_result channel_shake_hands(struct channel *channel, struct pin_key *key,
                                        struct error *error);

/* Queues the bytes as a TLS record of their own. False if too much is queued already. */
bool channel_write(struct channel *channel, const void *bytes, size_t count);

/* Sends what is queued. CHANNEL_AGAIN says to call it when the socket is writable. */
enum channel_result channel_flush(struct channel *channel);

/* The count of bytes, 0 if there are none now, or -1 at the end. */
ssize_t channel_read(struct channel *channel, void *buffer, size_t capacity);

/* Whether bytes have been read ahead, which the socket would not tell. */
bool channel_has_input(const struct channel *channel);

/* Tells the server that we are about to close. */
void channel_say_goodbye(struct channel *channel);
