#include "server/xdp_listener.h"

#include <ifaddrs.h>

bool xdp_listener_find(struct xdp_listener *listener, const char *name, struct error *error)
{
    if (!xdp_device_is_supported(error) || !xdp_interface_find(&listener->interface, name, error))
        return error_prefix(error, "xdp");
    if (listener->interface.queue_count > CONFIG_MAX_WORKERS)
        return error_set(error, "xdp: %s has more than %d queues; use fewer, with ethtool -L", name,
                         CONFIG_MAX_WORKERS);
    return true;
}

/*
 * An address of the interface itself, or a service address on the loopback device, as anycast has
 * it. One of another interface may be a VLAN's, whose tag the network card hides from XDP.
 */
static bool is_reachable(const struct ifaddrs *entry, const union address *address,
                         const char *interface)
{
    const bool is_v6 = address->any.sa_family == AF_INET6;
    if (is_v6 && IN6_IS_ADDR_LINKLOCAL(&address->v6.sin6_addr))
        return false;
    struct text label = text_of(entry->ifa_name); /* such as eth0:1 */
    if (text_equal(text_split(&label, ':'), text_of(interface)))
        return true;
    return (entry->ifa_flags & IFF_LOOPBACK) &&
           (is_v6 ? !IN6_IS_ADDR_LOOPBACK(&address->v6.sin6_addr)
                  : ntohl(address->v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT != IN_LOOPBACKNET);
}

static bool is_dual_stack(int socket)
{
    int is_v6_only = 1;
    getsockopt(socket, IPPROTO_IPV6, IPV6_V6ONLY, &is_v6_only, &(socklen_t){sizeof is_v6_only});
    return !is_v6_only;
}

/* Gives the address the socket's port, and says whether the socket receives for it. */
static bool is_received_by(int socket, union address *address)
{
    const union address bound = sockets_address(socket);
    *(address->any.sa_family == AF_INET ? &address->v4.sin_port : &address->v6.sin6_port) =
        htons(address_port(&bound));
    if (!sockets_is_wildcard(socket))
        return address_equal(&bound, address);
    return bound.any.sa_family == address->any.sa_family || is_dual_stack(socket);
}

/* Addresses beyond the filter's room stay with the sockets. */
static void add_endpoints(struct xdp_listener *listener, const struct sockets *sockets,
                          const struct ifaddrs *entry)
{
    const int family = entry->ifa_addr ? entry->ifa_addr->sa_family : AF_UNSPEC;
    if (family != AF_INET && family != AF_INET6)
        return;
    union address address = {0};
    memcpy(&address, entry->ifa_addr, family == AF_INET ? sizeof address.v4 : sizeof address.v6);
    struct xdp_filter_rules *rules = &listener->rules;
    for (size_t i = 0; i < sockets->per_worker && rules->count < XDP_FILTER_MAX_ENDPOINTS; i++) {
        if (is_reachable(entry, &address, listener->interface.name) &&
            is_received_by(sockets->udp[i], &address)) {
            listener->sockets[rules->count] = i;
            rules->endpoints[rules->count++] = address;
        }
    }
}

bool xdp_listener_open(struct xdp_listener *listener, const struct sockets *sockets,
                       struct error *error)
{
    struct ifaddrs *entries = NULL;
    if (getifaddrs(&entries) != 0)
        return error_system(error, "xdp: cannot list this machine's addresses; see dchkd(8) for "
                                   "what AF_XDP needs");
    for (const struct ifaddrs *entry = entries; entry; entry = entry->ifa_next)
        add_endpoints(listener, sockets, entry);
    freeifaddrs(entries);
    if (listener->rules.count == 0)
        return error_set(error, "xdp: %s has none of the listen addresses",
                         listener->interface.name);
    listener->device = xdp_device_open(&listener->interface, &listener->rules, error);
    return listener->device || error_prefix(error, "xdp");
}
