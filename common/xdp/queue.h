/*
 * One AF_XDP socket's rings (the kernel's Documentation/networking/af_xdp.rst).
 *
 * Which frames are free follows from the rings' own counters, which are in shared memory. So a
 * process that has inherited the queue can take over from one that died at any point, and no frame
 * is lost. One process uses a queue at a time.
 */
#pragma once

#include <stdatomic.h>

#include "common/xdp/frame.h"

#define XDP_QUEUE_FRAME_SIZE 2048
#define XDP_QUEUE_RX_FRAMES 4096U /* also the sizes of their rings */
#define XDP_QUEUE_TX_FRAMES 2048U
#define XDP_QUEUE_MEMORY \
    ((size_t)(XDP_QUEUE_RX_FRAMES + XDP_QUEUE_TX_FRAMES) * XDP_QUEUE_FRAME_SIZE)

struct xdp_queue_ring {
    _Atomic uint32_t *producer;
    _Atomic uint32_t *consumer;
    _Atomic uint32_t *flags;
    void *entries;
};

struct xdp_queue {
    int socket;
    bool is_zero_copy;
    char *memory;
    struct xdp_queue_ring fill, rx, tx, completion;
    uint32_t added; /* frames that wait for xdp_queue_send() */
};

/* Offers the kernel all frames for receiving. Once, when the rings are new. */
void xdp_queue_start(struct xdp_queue *queue);

/* Takes frames that have arrived, and returns their number. They last until the release. */
size_t xdp_queue_receive(struct xdp_queue *queue, struct text *frames, size_t most);

/* For a loop over those frames, at the given one: starts to fetch later ones from memory. */
void xdp_queue_prefetch(const struct text *frames, size_t index, size_t count);

/* Gives back all frames that have been received, be it by an earlier process. */
void xdp_queue_release(struct xdp_queue *queue);

/* Adds a frame_write() to those to be sent. False if too many are under way. */
bool xdp_queue_add(struct xdp_queue *queue, const struct frame_end *from,
                   const struct frame_end *to, uint16_t id, struct text payload);

/* Sends, and never waits. Returns how many frames the driver dropped. */
size_t xdp_queue_send(struct xdp_queue *queue);

/* Whether the driver was busy, so that xdp_queue_send() must soon be called again. */
bool xdp_queue_has_backlog(const struct xdp_queue *queue);

/* Frames that the kernel has dropped because we did not keep up. */
uint64_t xdp_queue_drops(const struct xdp_queue *queue);
