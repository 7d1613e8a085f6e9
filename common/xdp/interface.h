/* What the kernel says of an Ethernet interface. It needs no privilege. */
#pragma once

#include <net/if.h>

#include "common/xdp/frame.h"

struct xdp_interface {
    char name[IF_NAMESIZE];
    int index;
    uint8_t mac[FRAME_MAC];
    size_t mtu;
    uint32_t queue_count; /* for receiving */
};

bool xdp_interface_find(struct xdp_interface *interface, const char *name, struct error *error);

/* Reads the MTU again, through any socket. It keeps the old one if that fails. */
void xdp_interface_refresh_mtu(struct xdp_interface *interface, int socket);
