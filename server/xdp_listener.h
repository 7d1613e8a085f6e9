/*
 * `xdp = INTERFACE`: which addresses are answered through AF_XDP, and the device that does it. Like
 * the sockets, it belongs to the supervisor. Worker n serves queue n: xdp_port.h.
 */
#pragma once

#include "common/xdp/device.h"
#include "server/sockets.h"

/* All zeros stands for no AF_XDP. */
struct xdp_listener {
    struct xdp_interface interface;
    struct xdp_filter_rules rules;
    size_t sockets[XDP_FILTER_MAX_ENDPOINTS]; /* for each endpoint, its place in a worker's row */
    struct xdp_device *device;
};

/* Checks the build and the interface, and counts the queues. It needs no privilege. */
bool xdp_listener_find(struct xdp_listener *listener, const char *name, struct error *error);

/* Takes over those addresses of the sockets that the interface can answer for. */
bool xdp_listener_open(struct xdp_listener *listener, const struct sockets *sockets,
                       struct error *error);

/* NULL if that worker has none. */
static inline struct xdp_queue *xdp_listener_queue(const struct xdp_listener *listener,
                                                   size_t worker)
{
    return listener->device && worker < listener->interface.queue_count
               ? &listener->device->queues[worker]
               : NULL;
}
