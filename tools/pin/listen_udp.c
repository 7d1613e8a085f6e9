#include "tools/pin/listen_udp.h"

#include <assert.h>
#include <stdalign.h>
#include <unistd.h>

#include "tools/pin/timer.h"

#define BATCH 64
#define RECEIVE_BUFFER (4 << 20)

/*
 * Who has asked, and at which of our addresses. Handed back to the kernel, the packet information
 * makes the reply leave from that address even if we are bound to the wildcard.
 */
struct peer {
    union address address;
    uint32_t control_length;
    alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct in6_pktinfo))];
};

static_assert(sizeof(struct peer) <= sizeof((struct request_route){0}.peer), "it has to fit");

struct batch {
    struct mmsghdr headers[BATCH];
    struct slot {
        struct peer peer;
        struct iovec vector;
        char data[MESSAGE_MAX_UDP];
    } slots[BATCH];
};

struct listen_udp {
    int socket;
    struct request_queue *queue;
    struct event *readable;
    struct event *flush;
    struct batch queries;
    struct batch replies;
    unsigned reply_count;
};

static void point_at_slot(struct batch *batch, size_t index, size_t length, size_t control_length)
{
    struct slot *slot = &batch->slots[index];
    slot->vector = (struct iovec){slot->data, length};
    batch->headers[index].msg_hdr = (struct msghdr){.msg_name = &slot->peer.address,
                                                    .msg_namelen = sizeof slot->peer.address,
                                                    .msg_iov = &slot->vector,
                                                    .msg_iovlen = 1,
                                                    .msg_control = slot->peer.control,
                                                    .msg_controllen = control_length};
}

static void flush(evutil_socket_t unused, short what, void *context)
{
    (void)unused, (void)what;
    struct listen_udp *listener = context;
    /* A reply that cannot be sent is lost like any datagram, but takes no other with it. */
    for (unsigned sent = 0; sent < listener->reply_count;) {
        const int count = sendmmsg(listener->socket, listener->replies.headers + sent,
                                   listener->reply_count - sent, 0);
        sent += count > 0 ? (unsigned)count : 1;
    }
    listener->reply_count = 0;
}

static void send_reply(const struct request *request, struct text reply)
{
    struct listen_udp *listener = request->route.transport;
    struct slot *slot = &listener->replies.slots[listener->reply_count];
    memcpy(&slot->peer, &request->route.peer, sizeof slot->peer);
    memcpy(slot->data, reply.data, reply.length);
    point_at_slot(&listener->replies, listener->reply_count++, reply.length,
                  slot->peer.control_length);
    if (listener->reply_count == BATCH)
        flush(-1, 0, listener);
    else if (listener->reply_count == 1)
        event_active(listener->flush, 0, 0);
}

static void on_readable(evutil_socket_t socket, short what, void *context)
{
    (void)what;
    struct listen_udp *listener = context;
    struct batch *batch = &listener->queries;
    const int count = recvmmsg(socket, batch->headers, BATCH, 0, NULL);
    for (int i = 0; i < count; i++) {
        struct slot *slot = &batch->slots[i];
        const struct msghdr *header = &batch->headers[i].msg_hdr;
        slot->peer.control_length = (uint32_t)header->msg_controllen;
        struct cmsghdr *control = CMSG_FIRSTHDR(header);
        if (control && control->cmsg_level == IPPROTO_IP) /* routing chooses the way out */
            ((struct in_pktinfo *)(void *)CMSG_DATA(control))->ipi_ifindex = 0;
        struct request_route route = {.send = send_reply, .transport = listener, .is_udp = true};
        memcpy(&route.peer, &slot->peer, sizeof slot->peer);
        request_accept(listener->queue, &route,
                       (struct text){slot->data, batch->headers[i].msg_len});
        point_at_slot(batch, (size_t)i, sizeof slot->data, sizeof slot->peer.control);
    }
}

static bool set_option(int socket, int level, int name, int value)
{
    return setsockopt(socket, level, name, &value, sizeof value) == 0;
}

static bool bind_to(int socket, const union address *address)
{
    const bool is_set = address->any.sa_family == AF_INET
                            ? set_option(socket, IPPROTO_IP, IP_PKTINFO, 1)
                            : set_option(socket, IPPROTO_IPV6, IPV6_V6ONLY, 1) &&
                                  set_option(socket, IPPROTO_IPV6, IPV6_RECVPKTINFO, 1);
    return is_set && set_option(socket, SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER) &&
           bind(socket, &address->any, address_size(address)) == 0;
}

struct listen_udp *listen_udp_start(struct event_base *base, const union address *address,
                                    struct request_queue *queue, struct error *error)
{
    struct listen_udp *listener = calloc(1, sizeof *listener);
    if (!listener) {
        error_set(error, "out of memory");
        return NULL;
    }
    listener->queue = queue;
    for (size_t i = 0; i < BATCH; i++)
        point_at_slot(&listener->queries, i, MESSAGE_MAX_UDP, sizeof((struct peer){0}.control));
    const int fd = socket(address->any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    listener->socket = fd;
    if (fd >= 0 && bind_to(fd, address) &&
        (listener->flush = event_new(base, -1, 0, flush, listener)) &&
        (listener->readable = event_new(base, fd, EV_READ | EV_PERSIST, on_readable, listener)) &&
        event_add(listener->readable, NULL) == 0)
        return listener;
    error_system(error, "cannot listen on %s (UDP)", address_format(address).text);
    listen_udp_stop(listener);
    return NULL;
}

void listen_udp_stop(struct listen_udp *listener)
{
    if (!listener)
        return;
    timer_free(listener->readable);
    timer_free(listener->flush);
    if (listener->socket >= 0)
        close(listener->socket);
    free(listener);
}
