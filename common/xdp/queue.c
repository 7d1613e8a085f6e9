/*
 * The frames for receiving come first in memory. The nth one to arrive goes back into the fill ring
 * as entry n + XDP_QUEUE_RX_FRAMES. Those for sending follow, one for each place in the TX ring.
 */
#include "common/xdp/queue.h"

#include <errno.h>
#include <linux/if_xdp.h>

#define CACHE_LINE 64
#define PREFETCHED 512 /* bytes: an ordinary frame */
#define AHEAD 3        /* frames */

/* Frames start at different offsets, or they would compete for a few of the cache's sets. */
#define TX_OFFSETS ((XDP_QUEUE_FRAME_SIZE - FRAME_MAX) / (4 * CACHE_LINE) + 1)

static uint32_t read_counter(const _Atomic uint32_t *counter)
{
    return atomic_load_explicit(counter, memory_order_acquire);
}

static void write_counter(_Atomic uint32_t *counter, uint32_t value)
{
    atomic_store_explicit(counter, value, memory_order_release);
}

static bool needs_wakeup(const struct xdp_queue_ring *ring)
{
    return read_counter(ring->flags) & XDP_RING_NEED_WAKEUP;
}

void xdp_queue_start(struct xdp_queue *queue)
{
    uint64_t *fill = queue->fill.entries;
    for (uint64_t i = 0; i < XDP_QUEUE_RX_FRAMES; i++)
        fill[i] = i * XDP_QUEUE_FRAME_SIZE;
    xdp_queue_release(queue);
}

size_t xdp_queue_receive(struct xdp_queue *queue, struct text *frames, size_t most)
{
    const struct xdp_desc *arrived = queue->rx.entries;
    uint64_t *fill = queue->fill.entries;
    const uint32_t first = read_counter(queue->rx.consumer);
    const uint32_t waiting = read_counter(queue->rx.producer) - first;
    const uint32_t count = waiting < most ? waiting : (uint32_t)most;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t place = (first + i) % XDP_QUEUE_RX_FRAMES;
        frames[i] = (struct text){queue->memory + arrived[place].addr, arrived[place].len};
        fill[place] = arrived[place].addr / XDP_QUEUE_FRAME_SIZE * XDP_QUEUE_FRAME_SIZE;
    }
    /* Now, so that a frame that should crash this process does not crash the next one too. */
    if (count > 0)
        write_counter(queue->rx.consumer, first + count);
    return count;
}

void xdp_queue_prefetch(const struct text *frames, size_t index, size_t count)
{
    for (size_t i = index == 0 ? 0 : index + AHEAD; i <= index + AHEAD && i < count; i++)
        for (size_t at = 0; at < frames[i].length && at < PREFETCHED; at += CACHE_LINE)
            __builtin_prefetch(frames[i].data + at);
}

void xdp_queue_release(struct xdp_queue *queue)
{
    write_counter(queue->fill.producer, read_counter(queue->rx.consumer) + XDP_QUEUE_RX_FRAMES);
    if (needs_wakeup(&queue->fill))
        recv(queue->socket, NULL, 0, MSG_DONTWAIT);
}

static size_t tx_frame(uint32_t number)
{
    const size_t place = number % XDP_QUEUE_TX_FRAMES;
    return (XDP_QUEUE_RX_FRAMES + place) * XDP_QUEUE_FRAME_SIZE +
           place % TX_OFFSETS * 4 * CACHE_LINE;
}

/* A driver is done with frames in the order of the ring, so only their count matters. */
static void take_completions(struct xdp_queue *queue)
{
    write_counter(queue->completion.consumer, read_counter(queue->completion.producer));
}

static bool is_free(const struct xdp_queue *queue, uint32_t number)
{
    return number - read_counter(queue->completion.consumer) < XDP_QUEUE_TX_FRAMES;
}

bool xdp_queue_add(struct xdp_queue *queue, const struct frame_end *from,
                   const struct frame_end *to, uint16_t id, struct text payload)
{
    const uint32_t number = read_counter(queue->tx.producer) + queue->added;
    if (!is_free(queue, number))
        take_completions(queue);
    if (!is_free(queue, number))
        return false;
    for (size_t at = 0; at < PREFETCHED; at += CACHE_LINE)
        __builtin_prefetch(queue->memory + tx_frame(number + AHEAD) + at, 1);

    const size_t frame = tx_frame(number);
    const size_t length = frame_write(queue->memory + frame, from, to, id, payload);
    struct xdp_desc *descriptors = queue->tx.entries;
    descriptors[number % XDP_QUEUE_TX_FRAMES] = (struct xdp_desc){frame, (uint32_t)length, 0};
    queue->added++;
    return true;
}

bool xdp_queue_has_backlog(const struct xdp_queue *queue)
{
    return (!queue->is_zero_copy || needs_wakeup(&queue->tx)) &&
           read_counter(queue->tx.consumer) != read_counter(queue->tx.producer);
}

size_t xdp_queue_send(struct xdp_queue *queue)
{
    write_counter(queue->tx.producer, read_counter(queue->tx.producer) + queue->added);
    queue->added = 0;
    size_t dropped = 0;
    /* In copy mode the call itself sends, and only a few dozen frames each time. */
    for (bool moves = true; moves && xdp_queue_has_backlog(queue);) {
        const uint32_t before = read_counter(queue->tx.consumer);
        dropped += send(queue->socket, NULL, 0, MSG_DONTWAIT) < 0 && errno == EBUSY &&
                   !queue->is_zero_copy;
        moves = !queue->is_zero_copy && read_counter(queue->tx.consumer) != before;
    }
    take_completions(queue);
    return dropped;
}

uint64_t xdp_queue_drops(const struct xdp_queue *queue)
{
    struct xdp_statistics counts = {0};
    getsockopt(queue->socket, SOL_XDP, XDP_STATISTICS, &counts, &(socklen_t){sizeof counts});
    return counts.rx_dropped + counts.rx_ring_full;
}
