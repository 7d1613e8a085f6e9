/* rtnetlink(7). */
#include "loadgen/next_hop.h"

#include <errno.h>
#include <linux/rtnetlink.h>
#include <unistd.h>

#define ATTEMPTS 400
#define PAUSE_US 10000
#define NEIGHBOUR_IS_KNOWN \
    (NUD_PERMANENT | NUD_NOARP | NUD_REACHABLE | NUD_STALE | NUD_DELAY | NUD_PROBE)

struct host {
    uint8_t family;
    size_t size;
    char bytes[sizeof(struct in6_addr)];
};

/* Both kinds have a body of one size, and then attributes. */
struct message {
    struct nlmsghdr header;
    union {
        struct rtmsg route;
        struct ndmsg neighbour;
        int failure;
    };
    _Alignas(struct rtattr) char attributes[2048];
};

_Static_assert(sizeof(struct rtmsg) == sizeof(struct ndmsg), "the attributes start at one place");
_Static_assert((int)RTA_DST == (int)NDA_DST, "both kinds name their host alike");

/* Sends the message, about that host, and reads the reply in its place. False with errno set. */
static bool exchange(int socket, struct message *message, const struct host *host)
{
    const struct rtattr attribute = {(unsigned short)RTA_LENGTH(host->size), RTA_DST};
    memcpy(message->attributes, &attribute, sizeof attribute);
    memcpy(message->attributes + sizeof attribute, host->bytes, host->size);
    message->header.nlmsg_len = (uint32_t)offsetof(struct message, attributes) + attribute.rta_len;
    message->header.nlmsg_flags |= NLM_F_REQUEST;
    if (send(socket, message, message->header.nlmsg_len, 0) < 0 ||
        recv(socket, message, sizeof *message, 0) < 0)
        return false;
    errno = message->header.nlmsg_type == NLMSG_ERROR ? -message->failure : 0;
    return errno == 0;
}

/* Empty if the reply has none of that type. */
static struct text attribute_of(const struct message *reply, unsigned type)
{
    const size_t length =
        reply->header.nlmsg_len < sizeof *reply ? reply->header.nlmsg_len : sizeof *reply;
    const char *bytes = (const char *)reply;
    struct rtattr attribute;
    for (size_t at = offsetof(struct message, attributes); at + sizeof attribute <= length;
         at += RTA_ALIGN((size_t)attribute.rta_len)) {
        memcpy(&attribute, bytes + at, sizeof attribute);
        if (attribute.rta_len < sizeof attribute || at + attribute.rta_len > length)
            break;
        if (attribute.rta_type == type)
            return (struct text){bytes + at + sizeof attribute,
                                 attribute.rta_len - sizeof attribute};
    }
    return TEXT("");
}

/* Replaces the host with its gateway, if it has one. */
static bool follow_route(int socket, struct host *host, const struct xdp_interface *interface,
                         struct error *error)
{
    struct message message = {
        .header.nlmsg_type = RTM_GETROUTE,
        .route = {.rtm_family = host->family, .rtm_dst_len = (uint8_t)(8 * host->size)}};
    if (!exchange(socket, &message, host))
        return error_system(error, "there is no route to the server");
    const struct text index = {(const char *)&interface->index, sizeof interface->index};
    if (!text_equal(attribute_of(&message, RTA_OIF), index))
        return error_set(error, "the route to the server does not leave through %s",
                         interface->name);
    const struct text gateway = attribute_of(&message, RTA_GATEWAY);
    if (gateway.length == host->size)
        memcpy(host->bytes, gateway.data, gateway.length);
    return true;
}

static bool find_neighbour(int socket, const struct host *host,
                           const struct xdp_interface *interface, uint8_t mac[FRAME_MAC],
                           struct error *error)
{
    const struct ndmsg neighbour = {.ndm_family = host->family, .ndm_ifindex = interface->index};
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        struct message message = {.header.nlmsg_type = RTM_GETNEIGH, .neighbour = neighbour};
        if (exchange(socket, &message, host) &&
            (message.neighbour.ndm_state & NEIGHBOUR_IS_KNOWN) &&
            attribute_of(&message, NDA_LLADDR).length == FRAME_MAC) {
            memcpy(mac, attribute_of(&message, NDA_LLADDR).data, FRAME_MAC);
            return true;
        }
        /* NTF_USE starts ARP or neighbour discovery, as a packet for the host would. */
        message = (struct message){
            .header = {.nlmsg_type = RTM_NEWNEIGH, .nlmsg_flags = NLM_F_CREATE | NLM_F_ACK},
            .neighbour = neighbour};
        message.neighbour.ndm_flags = NTF_USE;
        if (!exchange(socket, &message, host))
            return error_system(error, "cannot look for the next hop on %s", interface->name);
        usleep(PAUSE_US);
    }
    return error_set(error, "the server, or its gateway, does not answer on %s", interface->name);
}

bool next_hop_find(const union address *host, const struct xdp_interface *interface,
                   uint8_t mac[FRAME_MAC], struct error *error)
{
    const bool is_v6 = host->any.sa_family == AF_INET6;
    struct host hop = {.family = (uint8_t)host->any.sa_family,
                       .size = is_v6 ? sizeof host->v6.sin6_addr : sizeof host->v4.sin_addr};
    memcpy(hop.bytes, is_v6 ? (const void *)&host->v6.sin6_addr : &host->v4.sin_addr, hop.size);
    const int kernel = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
    if (kernel < 0)
        return error_system(error, "cannot ask the kernel for a route");
    const bool found = follow_route(kernel, &hop, interface, error) &&
                       find_neighbour(kernel, &hop, interface, mac, error);
    close(kernel);
    return found;
}
