/* A DNS server's port: UDP and TCP on one address. */
#pragma once

#include "tools/pin/listen_tcp.h"
#include "tools/pin/listen_udp.h"

/* All zeros is stopped. */
struct listener {
    union address address;
    struct listen_udp *udp;
    struct listen_tcp *tcp;
};

/* With port 0 it takes a free one, and tells it in `address`. */
bool listener_start(struct listener *listener, struct event_base *base, union address address,
                    struct request_queue *queue, struct error *error);
void listener_stop(struct listener *listener);
