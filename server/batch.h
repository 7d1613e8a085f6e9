/*
 * A batch of datagrams and their replies, and the ports that they come in by and leave through.
 * There are two kinds of port: an ordinary socket (udp.h) and an AF_XDP queue (xdp_port.h).
 */
#pragma once

#include "common/address.h"
#include "server/answer.h"

#define BATCH_SIZE 64

struct batch_reply {
    size_t request; /* its index */
    struct iovec bytes;
};

struct batch {
    size_t count;
    struct text requests[BATCH_SIZE]; /* an overlong one is cut to LWZ_MAX_TOLERATED + 1 bytes */
    union address sources[BATCH_SIZE];
    size_t reply_count;
    size_t reply_bytes;
    struct batch_reply replies[BATCH_SIZE];
    char reply_room[BATCH_SIZE * ANSWER_MAX_REPLY]; /* filled end to end, to stay in the cache */
};

/* Room for ANSWER_MAX_REPLY bytes. batch_add_reply() then queues as many of them. */
static inline char *batch_room(struct batch *batch)
{
    return batch->reply_room + batch->reply_bytes;
}

static inline void batch_add_reply(struct batch *batch, size_t request, size_t length)
{
    batch->replies[batch->reply_count++] =
        (struct batch_reply){request, {batch_room(batch), length}};
    batch->reply_bytes += length;
}

/* The replies that could not be sent. */
struct batch_failures {
    size_t count;
    size_t bytes;
    int number;           /* the errno of the last */
    union address target; /* and where it was to go */
};

static inline void batch_fail(const struct batch *batch, const struct batch_reply *reply,
                              int number, struct batch_failures *failures)
{
    failures->count++;
    failures->bytes += reply->bytes.iov_len;
    failures->number = number;
    failures->target = batch->sources[reply->request];
}

struct batch_port {
    int descriptor;   /* for poll() */
    bool has_backlog; /* of replies, so that receive() is due soon even if nothing arrives */

    /*
     * Fills the batch's requests with what is waiting, which may be nothing. They last until the
     * send. Returns whether more is likely to be waiting. A signal ends a wait.
     */
    bool (*receive)(struct batch_port *port, struct batch *batch, bool waits);

    /* Follows each receive that gave requests. It never waits, and one failure costs no other. */
    void (*send)(struct batch_port *port, struct batch *batch, struct batch_failures *failures);
};
