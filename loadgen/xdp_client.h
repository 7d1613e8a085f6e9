/*
 * --xdp: queries and replies through AF_XDP. The port pool's sockets still reserve the source
 * ports, and carry what AF_XDP does not take, such as datagrams that need fragments.
 */
#pragma once

#include <poll.h>

#include "common/xdp/device.h"
#include "loadgen/burst.h"

struct xdp_client {
    struct xdp_device *device;
    struct frame_end local, server;
    size_t room;            /* for a query in one frame */
    uint16_t id;            /* of the last IPv4 packet */
    uint32_t turn;          /* the queue that was read last */
    struct pollfd *watched; /* a place for the caller's descriptor, then the queues */
};

struct xdp_client_reply {
    struct text payload;
    struct frame_end to;
};

/* Takes zeroed memory. xdp_client_close() follows, whether this succeeds or not. */
bool xdp_client_open(struct xdp_client *client, const char *interface, const union address *server,
                     struct error *error);
void xdp_client_close(struct xdp_client *client);

/* Adds a query to those for xdp_client_send(). False if it has to go through its socket. */
bool xdp_client_add(struct xdp_client *client, const union address *from, struct text query);
void xdp_client_send(struct xdp_client *client);

/* Returns the number of replies, without waiting. They last until the next call. */
size_t xdp_client_receive(struct xdp_client *client, struct xdp_client_reply replies[BURST_MAX]);

/* Waits for a reply, a signal or input on the other descriptor, up to that many nanoseconds. */
void xdp_client_wait(struct xdp_client *client, int other, int64_t time);
