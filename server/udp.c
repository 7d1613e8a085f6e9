#include "server/udp.h"

#include <errno.h>
#include <stdalign.h>
#include <stdlib.h>

#define CACHE_LINE 64

/* What the kernel writes about one datagram. Its size keeps the slots in different cache sets. */
struct slot {
    alignas(CACHE_LINE) union address source;
    struct iovec vector;
    char request[LWZ_MAX_TOLERATED + 1];
    /* Both families' packet information, which a dual-stack socket may have been set to give. */
    alignas(struct cmsghdr) char control[128];
};

struct udp_batch {
    struct mmsghdr requests[UDP_BATCH];
    size_t request_count;
    bool is_wildcard;
    struct mmsghdr replies[UDP_BATCH];
    struct iovec reply_vectors[UDP_BATCH];
    size_t reply_count;
    size_t reply_bytes;
    struct slot slots[UDP_BATCH];
    char reply_room[UDP_BATCH * ANSWER_MAX_REPLY]; /* filled end to end, to stay in the cache */
};

struct udp_batch *udp_new(void)
{
    struct udp_batch *batch = aligned_alloc(alignof(struct udp_batch), sizeof *batch);
    if (!batch)
        return NULL;
    memset(batch, 0, sizeof *batch);
    for (size_t i = 0; i < UDP_BATCH; i++) {
        struct slot *slot = &batch->slots[i];
        slot->vector = (struct iovec){slot->request, sizeof slot->request};
        batch->requests[i].msg_hdr = (struct msghdr){
            .msg_name = &slot->source,
            .msg_iov = &slot->vector,
            .msg_iovlen = 1,
            .msg_control = slot->control,
        };
    }
    batch->request_count = UDP_BATCH;
    return batch;
}

void udp_free(struct udp_batch *batch)
{
    free(batch);
}

size_t udp_receive(struct udp_batch *batch, int socket, bool is_wildcard, bool waits)
{
    /* The kernel has overwritten the lengths of those that it filled, and no others. */
    for (size_t i = 0; i < batch->request_count; i++) {
        batch->requests[i].msg_hdr.msg_namelen = sizeof batch->slots[i].source;
        batch->requests[i].msg_hdr.msg_controllen = sizeof batch->slots[i].control;
    }
    int count =
        recvmmsg(socket, batch->requests, UDP_BATCH, waits ? MSG_WAITFORONE : MSG_DONTWAIT, NULL);
    batch->request_count = count > 0 ? (size_t)count : 0;
    batch->is_wildcard = is_wildcard;
    batch->reply_count = batch->reply_bytes = 0;
    return batch->request_count;
}

struct text udp_request(const struct udp_batch *batch, size_t index)
{
    return (struct text){batch->slots[index].request, batch->requests[index].msg_len};
}

const union address *udp_source(const struct udp_batch *batch, size_t index)
{
    return &batch->slots[index].source;
}

char *udp_room(struct udp_batch *batch)
{
    return batch->reply_room + batch->reply_bytes;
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

void udp_reply(struct udp_batch *batch, size_t index, size_t length)
{
    struct msghdr *request = &batch->requests[index].msg_hdr;
    struct iovec *vector = &batch->reply_vectors[batch->reply_count];
    struct msghdr *reply = &batch->replies[batch->reply_count++].msg_hdr;
    *vector = (struct iovec){udp_room(batch), length};
    *reply = (struct msghdr){
        .msg_name = request->msg_name,
        .msg_namelen = request->msg_namelen,
        .msg_iov = vector,
        .msg_iovlen = 1,
    };
    if (batch->is_wildcard)
        reply_from_address_asked(request, reply);
    batch->reply_bytes += length;
}

struct udp_result udp_send(struct udp_batch *batch, int socket)
{
    struct udp_result outcome = {.bytes = batch->reply_bytes};
    /* sendmmsg() stops at a failure, and tells of it only if it is the call's first message. */
    for (size_t next = 0; next < batch->reply_count;) {
        int sent = sendmmsg(socket, batch->replies + next, (unsigned)(batch->reply_count - next),
                            MSG_DONTWAIT);
        if (sent > 0) {
            next += (size_t)sent;
            continue;
        }
        outcome.failures++;
        outcome.bytes -= batch->reply_vectors[next].iov_len;
        outcome.number = errno;
        outcome.target = *(const union address *)batch->replies[next++].msg_hdr.msg_name;
    }
    return outcome;
}
