/* The client's end of EPP over TLS (RFC 5734). Each call waits, up to the timeout. */
#pragma once

#include "common/tls.h"
#include "epp/wire/frame.h"

#define KEYRELAY_MAX_FRAME ((size_t)4 << 20)

struct keyrelay_endpoint {
    const char *server; /* HOST[:PORT] */
    const char *certificate, *key;
    const char *authorities; /* NULL for the system's */
    int64_t timeout;         /* nanoseconds */
};

/* All zeros is closed. */
struct keyrelay_transport {
    SSL *tls;
    int64_t timeout, deadline;
    struct epp_frame_reader frame;
};

/* Succeeds only if the server's certificate is trusted, and is for the host. Close it either way.
 */
bool keyrelay_transport_open(struct keyrelay_transport *transport,
                             const struct keyrelay_endpoint *endpoint, struct error *error);
void keyrelay_transport_close(struct keyrelay_transport *transport);

/* The frame has its header. */
bool keyrelay_transport_send(struct keyrelay_transport *transport, struct text frame,
                             struct error *error);

/* The text lasts until the next call. */
bool keyrelay_transport_receive(struct keyrelay_transport *transport, struct text *xml,
                                struct error *error);
