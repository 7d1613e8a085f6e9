/* Queries over UDP, read and answered in batches. */
#pragma once

#include <event2/event.h>

#include "common/address.h"
#include "tools/pin/request.h"

struct listen_udp;

struct listen_udp *listen_udp_start(struct event_base *base, const union address *address,
                                    struct request_queue *queue, struct error *error);

/* Takes NULL. Its pending requests must get no reply afterwards. */
void listen_udp_stop(struct listen_udp *listener);
