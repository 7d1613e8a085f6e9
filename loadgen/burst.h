/* Datagrams that leave or arrive together, in one system call on a connected socket. */
#pragma once

#include <sys/socket.h>

#include "common/error.h"
#include "proto/lwz.h"

#define BURST_MAX 64

/* All zeros is an empty burst. */
struct burst {
    size_t count;
    bool unsegmented; /* the path to the server cannot take segmented sends */
    bool unreachable; /* ICMP has said that nobody is there; for the owner to clear */
    struct iovec datagrams[BURST_MAX];
    struct mmsghdr messages[BURST_MAX];
    char buffers[BURST_MAX][LWZ_MAX_PACKET];
};

/* Write the next datagram through this, then add it. The burst must not be full. */
static inline struct writer burst_writer(struct burst *burst)
{
    return writer_on(burst->buffers[burst->count], LWZ_MAX_PACKET);
}

void burst_add(struct burst *burst, const struct writer *writer);

/* Sends them all, in any order, and empties the burst. Blocks while the socket's buffer is full. */
bool burst_send(struct burst *burst, int socket, struct error *error);

/* Returns how many datagrams were waiting. They last until the burst is used again. */
size_t burst_receive(struct burst *burst, int socket);

static inline struct text burst_received(const struct burst *burst, size_t index)
{
    return (struct text){burst->buffers[index], burst->messages[index].msg_len};
}
