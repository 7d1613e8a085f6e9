/*
 * The port that is an AF_XDP queue. A reply goes back to the MAC address that its request came
 * from. One that would need fragments goes through the ordinary socket.
 */
#pragma once

#include "server/batch.h"
#include "server/shared_state.h"
#include "server/xdp_listener.h"

struct xdp_port {
    struct batch_port port;
    const struct xdp_listener *listener;
    struct xdp_queue *queue;
    struct xdp_interface interface; /* the worker refreshes its MTU */
    const int *sockets;
    struct shared_state_worker *counters;
    uint64_t random;
    struct frame_end clients[BATCH_SIZE];
    struct frame_end servers[BATCH_SIZE];
};

/* Takes over the queue, which the worker has, from any worker before it. */
void xdp_port_start(struct xdp_port *xdp, const struct xdp_listener *listener, size_t worker,
                    const int *sockets, struct shared_state_worker *counters);
