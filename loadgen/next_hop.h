/* The MAC address that packets for a host go to, from the kernel's routes and neighbours. */
#pragma once

#include "common/xdp/interface.h"

/*
 * Fails unless the route leaves through the interface. If the neighbour is not known it has the
 * kernel ask, which needs CAP_NET_ADMIN, and waits for up to a few seconds.
 */
bool next_hop_find(const union address *host, const struct xdp_interface *interface,
                   uint8_t mac[FRAME_MAC], struct error *error);
