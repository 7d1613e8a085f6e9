/* Learns how many names a server's datagrams hold, and when to pause. */
#pragma once

#include "client/exchange.h"

/* The exchange had its results, in that packet. */
void flow_control_answered(const struct exchange *exchange, const struct lwz_packet *reply,
                           size_t packet_size);

/* The exchange, of several names, had size information: the octets needed, or 0. */
void flow_control_too_large(const struct exchange *exchange, size_t octets, size_t packet_size);

/* A request for that many names was over the server's limit. */
void flow_control_limited(struct peer *peer, size_t count, int64_t now, int64_t first_pause);
