/* One worker's ports: its sockets, and its AF_XDP queue if it has one. They take turns. */
#pragma once

#include <poll.h>

#include "server/instance.h"
#include "server/udp.h"
#include "server/xdp_port.h"

#define PORTS_MAX (CONFIG_MAX_LISTEN + 1)

struct ports {
    struct udp_buffers *buffers;
    struct udp_port sockets[CONFIG_MAX_LISTEN];
    struct xdp_port xdp;
    struct batch_port *all[PORTS_MAX];
    struct pollfd watched[PORTS_MAX];
    size_t count;
};

/* Takes zeroed memory. False when out of memory; ports_close() follows either way. */
bool ports_open(struct ports *ports, const struct instance *instance, size_t worker);
void ports_close(struct ports *ports);

/* Serves one batch of the port, and returns whether more is likely to be waiting. */
typedef bool ports_handler(void *context, struct batch_port *port, bool waits);

/* Waits for requests or a signal, and has a few batches served at most. */
void ports_serve(struct ports *ports, ports_handler *serve, void *context);

/* Once a second. */
void ports_refresh(struct ports *ports);
