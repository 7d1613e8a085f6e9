#include "server/xdp_port.h"

#include <errno.h>
#include <stdalign.h>
#include <sys/random.h>

#include "common/random.h"

static void flush(struct xdp_port *xdp)
{
    prometheus_add(&xdp->counters->dropped[SHARED_STATE_SEND_FAILED], xdp_queue_send(xdp->queue));
    xdp->port.has_backlog = xdp_queue_has_backlog(xdp->queue);
}

/* It never waits: a worker with a queue has a socket too, and so polls. */
static bool receive(struct batch_port *port, struct batch *batch, bool waits)
{
    (void)waits;
    struct xdp_port *xdp = (struct xdp_port *)port;
    if (port->has_backlog)
        flush(xdp);
    struct text frames[BATCH_SIZE];
    const size_t count = xdp_queue_receive(xdp->queue, frames, BATCH_SIZE);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        xdp_queue_prefetch(frames, i, count);
        kept +=
            frame_read(frames[i], &xdp->clients[kept], &xdp->servers[kept], &batch->requests[kept]);
    }
    for (size_t i = 0; i < kept; i++)
        batch->sources[i] = xdp->clients[i].address;
    batch->count = kept;
    prometheus_add(&xdp->counters->xdp_received, count);
    prometheus_add(&xdp->counters->dropped[SHARED_STATE_BAD_PACKET], count - kept);
    if (count > 0 && kept == 0)
        xdp_queue_release(xdp->queue);
    return count > 0;
}

static int socket_for(const struct xdp_port *xdp, const union address *endpoint)
{
    const struct xdp_listener *listener = xdp->listener;
    for (size_t i = 0; i < listener->rules.count; i++)
        if (address_equal(&listener->rules.endpoints[i], endpoint))
            return xdp->sockets[listener->sockets[i]];
    return -1;
}

/* The socket may be bound to all addresses, so it is told the one that was asked. */
static bool send_through_kernel(const struct xdp_port *xdp, const union address *server,
                                union address *client, struct iovec *bytes)
{
    const bool is_v6 = server->any.sa_family == AF_INET6;
    const struct in_pktinfo v4 = {.ipi_spec_dst = server->v4.sin_addr};
    const struct in6_pktinfo v6 = {.ipi6_addr = server->v6.sin6_addr};
    const size_t size = is_v6 ? sizeof v6 : sizeof v4;
    alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof v6)] = {0};
    const struct msghdr message = {.msg_name = client,
                                   .msg_namelen = address_size(client),
                                   .msg_iov = bytes,
                                   .msg_iovlen = 1,
                                   .msg_control = control,
                                   .msg_controllen = CMSG_SPACE(size)};
    struct cmsghdr *item = CMSG_FIRSTHDR(&message);
    item->cmsg_level = is_v6 ? IPPROTO_IPV6 : IPPROTO_IP;
    item->cmsg_type = is_v6 ? IPV6_PKTINFO : IP_PKTINFO;
    item->cmsg_len = CMSG_LEN(size);
    memcpy(CMSG_DATA(item), is_v6 ? (const void *)&v6 : &v4, size);
    return sendmsg(socket_for(xdp, server), &message, MSG_DONTWAIT) >= 0;
}

static void send_replies(struct batch_port *port, struct batch *batch,
                         struct batch_failures *failures)
{
    struct xdp_port *xdp = (struct xdp_port *)port;
    xdp_queue_release(xdp->queue);
    for (size_t i = 0; i < batch->reply_count; i++) {
        struct batch_reply *reply = &batch->replies[i];
        struct frame_end *client = &xdp->clients[reply->request];
        const struct frame_end *server = &xdp->servers[reply->request];
        const struct text payload = {reply->bytes.iov_base, reply->bytes.iov_len};
        /* IPv4 IDs that count up would tell a client how busy we are. */
        const uint16_t id = (uint16_t)random_next(&xdp->random);
        if (payload.length > frame_room(&client->address, xdp->interface.mtu)) {
            if (!send_through_kernel(xdp, &server->address, &client->address, &reply->bytes))
                batch_fail(batch, reply, errno, failures);
        } else if (xdp_queue_add(xdp->queue, server, client, id, payload)) {
            prometheus_add(&xdp->counters->xdp_sent, 1);
        } else {
            batch_fail(batch, reply, ENOBUFS, failures);
        }
    }
    flush(xdp);
}

void xdp_port_start(struct xdp_port *xdp, const struct xdp_listener *listener, size_t worker,
                    const int *sockets, struct shared_state_worker *counters)
{
    struct xdp_queue *queue = xdp_listener_queue(listener, worker);
    *xdp = (struct xdp_port){
        .port = {.descriptor = queue->socket, .receive = receive, .send = send_replies},
        .listener = listener,
        .queue = queue,
        .interface = listener->interface,
        .sockets = sockets,
        .counters = counters,
    };
    if (getrandom(&xdp->random, sizeof xdp->random, GRND_NONBLOCK) < 0)
        xdp->random = worker;
    xdp_queue_release(queue);
    flush(xdp);
}
