#include "client/resolver.h"

#include <arpa/nameser.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "common/clock.h"

/* c-ares doubles the wait, so a dead resolver costs 7 seconds. */
#define FIRST_WAIT_MS 1000
#define TRIES 3

static void watch_socket(void *context, ares_socket_t fd, int readable, int writable)
{
    const struct resolver *resolver = context;
    struct epoll_event event = {
        .events = (readable ? EPOLLIN : 0U) | (writable ? EPOLLOUT : 0U),
        .data.fd = fd,
    };
    /* A socket that cannot be watched shows as a query that times out. */
    if (!event.events)
        epoll_ctl(resolver->fd, EPOLL_CTL_DEL, fd, NULL);
    else if (epoll_ctl(resolver->fd, EPOLL_CTL_MOD, fd, &event) != 0)
        epoll_ctl(resolver->fd, EPOLL_CTL_ADD, fd, &event);
}

static int use_server(ares_channel channel, const union address *address)
{
    struct ares_addr_port_node server = {
        .family = address->any.sa_family,
        .udp_port = address_port(address),
        .tcp_port = address_port(address),
    };
    if (server.family == AF_INET)
        server.addr.addr4 = address->v4.sin_addr;
    else
        memcpy(&server.addr.addr6, &address->v6.sin6_addr, sizeof server.addr.addr6);
    return ares_set_servers_ports(channel, &server);
}

bool resolver_start(struct resolver *resolver, const union address *address, struct error *error)
{
    resolver->fd = epoll_create1(EPOLL_CLOEXEC);
    if (resolver->fd < 0)
        return error_system(error, "cannot start the resolver");
    struct ares_options options = {
        .timeout = FIRST_WAIT_MS,
        .tries = TRIES,
        .sock_state_cb = watch_socket,
        .sock_state_cb_data = resolver,
    };
    int status = ares_init_options(&resolver->channel, &options,
                                   ARES_OPT_TIMEOUTMS | ARES_OPT_TRIES | ARES_OPT_SOCK_STATE_CB);
    if (status == ARES_SUCCESS && address && (status = use_server(resolver->channel, address)))
        ares_destroy(resolver->channel);
    if (status == ARES_SUCCESS)
        return true;
    resolver->channel = NULL;
    close(resolver->fd);
    return error_set(error, "cannot start the resolver: %s", ares_strerror(status));
}

void resolver_stop(struct resolver *resolver)
{
    if (!resolver->channel)
        return;
    ares_destroy(resolver->channel);
    resolver->channel = NULL;
    close(resolver->fd);
}

void resolver_process(struct resolver *resolver)
{
    if (!resolver->channel)
        return;
    struct epoll_event events[8];
    int count = epoll_wait(resolver->fd, events, COUNT_OF(events), 0);
    for (int i = 0; i < count; i++) {
        int fd = events[i].data.fd;
        ares_process_fd(resolver->channel, events[i].events != EPOLLOUT ? fd : ARES_SOCKET_BAD,
                        events[i].events & EPOLLOUT ? fd : ARES_SOCKET_BAD);
    }
    ares_process_fd(resolver->channel, ARES_SOCKET_BAD, ARES_SOCKET_BAD);
}

int64_t resolver_timeout(const struct resolver *resolver)
{
    struct timeval left;
    if (!resolver->channel || !ares_timeout(resolver->channel, NULL, &left))
        return -1;
    return left.tv_sec * CLOCK_SECOND + left.tv_usec * 1000;
}

static uint16_t read_16(const unsigned char *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

/* Moves *at past a name. False unless `then` more octets follow it. */
static bool skip_name(const unsigned char *message, int length, long *at, long then)
{
    char *name = NULL;
    long size = 0;
    if (*at >= length || ares_expand_name(message + *at, message, length, &name, &size))
        return false;
    ares_free_string(name);
    *at += size;
    return *at + then <= length;
}

/* RFC 1035 section 4.1. */
uint32_t resolver_ttl(const unsigned char *message, int length)
{
    long at = NS_HFIXEDSZ;
    if (!skip_name(message, length, &at, NS_QFIXEDSZ))
        return 0;
    at += NS_QFIXEDSZ;
    uint32_t least = 0;
    for (unsigned i = 0; i < read_16(message + 6); i++) {
        if (!skip_name(message, length, &at, NS_RRFIXEDSZ))
            return 0;
        uint32_t ttl = (uint32_t)read_16(message + at + 4) << 16 | read_16(message + at + 6);
        if (i == 0 || ttl < least)
            least = ttl;
        at += NS_RRFIXEDSZ + read_16(message + at + 8);
    }
    return least <= INT32_MAX ? least : 0; /* RFC 2181 section 8 */
}
