#include "server/udp.h"

#include <errno.h>
#include <stdalign.h>
#include <stdlib.h>

#include "server/sockets.h"

#define CACHE_LINE 64

/* What the kernel writes about one datagram. Its size keeps the slots in different cache sets. */
struct slot {
    alignas(CACHE_LINE) struct iovec vector;
    char request[LWZ_MAX_TOLERATED + 1];
    /* Both families' packet information, which a dual-stack socket may have been set to give. */
    alignas(struct cmsghdr) char control[128];
};

struct udp_buffers {
    struct mmsghdr requests[BATCH_SIZE];
    size_t used; /* by the last call */
    struct mmsghdr replies[BATCH_SIZE];
    struct slot slots[BATCH_SIZE];
};

struct udp_buffers *udp_buffers_new(void)
{
    struct udp_buffers *buffers = aligned_alloc(alignof(struct udp_buffers), sizeof *buffers);
    if (!buffers)
        return NULL;
    memset(buffers, 0, sizeof *buffers);
    for (size_t i = 0; i < BATCH_SIZE; i++) {
        struct slot *slot = &buffers->slots[i];
        slot->vector = (struct iovec){slot->request, sizeof slot->request};
    }
    buffers->used = BATCH_SIZE;
    return buffers;
}

/* An error gives an empty batch: on an unconnected UDP socket none lasts. */
static bool receive(struct batch_port *port, struct batch *batch, bool waits)
{
    struct udp_buffers *buffers = ((struct udp_port *)port)->buffers;
    /* The kernel has overwritten the lengths of those that it filled, and no others. */
    for (size_t i = 0; i < buffers->used; i++)
        buffers->requests[i].msg_hdr = (struct msghdr){
            .msg_name = &batch->sources[i],
            .msg_namelen = sizeof batch->sources[i],
            .msg_iov = &buffers->slots[i].vector,
            .msg_iovlen = 1,
            .msg_control = buffers->slots[i].control,
            .msg_controllen = sizeof buffers->slots[i].control,
        };
    const int count = recvmmsg(port->descriptor, buffers->requests, BATCH_SIZE,
                               waits ? MSG_WAITFORONE : MSG_DONTWAIT, NULL);
    batch->count = buffers->used = count > 0 ? (size_t)count : 0;
    for (size_t i = 0; i < batch->count; i++)
        batch->requests[i] = (struct text){buffers->slots[i].request, buffers->requests[i].msg_len};
    return count == BATCH_SIZE;
}

/*
 * Turns the request's packet information into the reply's: the address asked becomes the source,
 * and the routing table picks the interface. The kernel refuses a broadcast or multicast address as
 * a source, so such a request, which many hosts might answer, gets no reply.
 */
static void reply_from_address_asked(struct msghdr *request, struct msghdr *reply)
{
    for (struct cmsghdr *item = CMSG_FIRSTHDR(request); item; item = CMSG_NXTHDR(request, item)) {
        if (item->cmsg_level == IPPROTO_IP && item->cmsg_type == IP_PKTINFO) {
            struct in_pktinfo *info = (struct in_pktinfo *)CMSG_DATA(item);
            *info = (struct in_pktinfo){.ipi_spec_dst = info->ipi_addr};
        } else if (item->cmsg_level == IPPROTO_IPV6 && item->cmsg_type == IPV6_PKTINFO) {
            struct in6_pktinfo *info = (struct in6_pktinfo *)CMSG_DATA(item);
            if (!IN6_IS_ADDR_LINKLOCAL(&info->ipi6_addr))
                info->ipi6_ifindex = 0;
        } else {
            continue;
        }
        reply->msg_control = item;
        reply->msg_controllen = item->cmsg_len;
        return;
    }
}

static void send_replies(struct batch_port *port, struct batch *batch,
                         struct batch_failures *failures)
{
    const struct udp_port *udp = (struct udp_port *)port;
    struct mmsghdr *replies = udp->buffers->replies;
    for (size_t i = 0; i < batch->reply_count; i++) {
        struct msghdr *request = &udp->buffers->requests[batch->replies[i].request].msg_hdr;
        replies[i].msg_hdr = (struct msghdr){
            .msg_name = request->msg_name,
            .msg_namelen = request->msg_namelen,
            .msg_iov = &batch->replies[i].bytes,
            .msg_iovlen = 1,
        };
        if (udp->is_wildcard)
            reply_from_address_asked(request, &replies[i].msg_hdr);
    }
    /* sendmmsg() stops at a failure, and tells of it only if it is the call's first message. */
    for (size_t next = 0; next < batch->reply_count;) {
        const int sent = sendmmsg(port->descriptor, replies + next,
                                  (unsigned)(batch->reply_count - next), MSG_DONTWAIT);
        if (sent > 0)
            next += (size_t)sent;
        else
            batch_fail(batch, &batch->replies[next++], errno, failures);
    }
}

struct udp_port udp_port_on(int socket, struct udp_buffers *buffers)
{
    return (struct udp_port){{.descriptor = socket, .receive = receive, .send = send_replies},
                             buffers,
                             sockets_is_wildcard(socket)};
}
