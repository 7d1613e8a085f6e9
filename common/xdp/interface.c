#include "common/xdp/interface.h"

#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if_arp.h>
#include <sys/ioctl.h>
#include <unistd.h>

static bool ask(const struct xdp_interface *interface, int socket, unsigned long command,
                struct ifreq *request)
{
    memcpy(request->ifr_name, interface->name, sizeof request->ifr_name);
    return ioctl(socket, command, request) == 0;
}

void xdp_interface_refresh_mtu(struct xdp_interface *interface, int socket)
{
    struct ifreq request = {0};
    if (ask(interface, socket, SIOCGIFMTU, &request))
        interface->mtu = (size_t)request.ifr_mtu;
}

/* A driver that does not tell has one. */
static uint32_t count_queues(const struct xdp_interface *interface, int socket)
{
    struct ethtool_channels channels = {.cmd = ETHTOOL_GCHANNELS};
    struct ifreq request = {.ifr_data = (char *)&channels};
    ask(interface, socket, SIOCETHTOOL, &request);
    const uint32_t count = channels.rx_count + channels.combined_count;
    return count > 0 ? count : 1;
}

static bool describe(struct xdp_interface *interface, int socket, struct error *error)
{
    struct ifreq request = {0};
    if (!ask(interface, socket, SIOCGIFHWADDR, &request))
        return error_system(error, "cannot read the address of %s", interface->name);
    if (request.ifr_hwaddr.sa_family != ARPHRD_ETHER)
        return error_set(error, "%s is not an Ethernet interface", interface->name);
    memcpy(interface->mac, request.ifr_hwaddr.sa_data, FRAME_MAC);
    xdp_interface_refresh_mtu(interface, socket);
    interface->queue_count = count_queues(interface, socket);
    return true;
}

bool xdp_interface_find(struct xdp_interface *interface, const char *name, struct error *error)
{
    const size_t length = strlen(name);
    *interface =
        (struct xdp_interface){.index = length < IF_NAMESIZE ? (int)if_nametoindex(name) : 0};
    if (interface->index == 0)
        return error_set(error, "there is no network interface %s",
                         error_quote(text_of(name)).text);
    memcpy(interface->name, name, length);
    const int any = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (any < 0)
        return error_system(error, "cannot open a socket");
    const bool done = describe(interface, any, error);
    close(any);
    return done;
}
