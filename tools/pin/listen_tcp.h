/* Queries over TCP: pipelined, and answered in any order (RFC 7766 section 6.2.1.1). */
#pragma once

#include <event2/event.h>

#include "tools/pin/request.h"

#define LISTEN_TCP_MAX_CLIENTS 512

struct listen_tcp;

/* The socket is from tcp_listen(). It is taken over, whatever the result. */
struct listen_tcp *listen_tcp_start(struct event_base *base, int socket,
                                    struct request_queue *queue, struct error *error);

/* Takes NULL. Its pending requests must get no reply afterwards. */
void listen_tcp_stop(struct listen_tcp *listener);
