/* UDP datagrams as Ethernet frames, over IPv4 without options or IPv6 without extensions. */
#pragma once

#include "common/address.h"

#define FRAME_MAC 6
#define FRAME_ETHERNET_HEADER 14
#define FRAME_UDP_HEADER 8
#define FRAME_MAX (FRAME_ETHERNET_HEADER + 1500) /* jumbo frames are left to the kernel */

/* Where the fields lie in a frame: RFC 894, RFC 791 section 3.1, RFC 8200 section 3, RFC 768. */
enum {
    FRAME_TYPE = 12,
    FRAME_VERSION = 14,

    FRAME_V4_LENGTH = 16,
    FRAME_V4_ID = 18,
    FRAME_V4_FRAGMENT = 20,
    FRAME_V4_TTL = 22,
    FRAME_V4_PROTOCOL = 23,
    FRAME_V4_CHECKSUM = 24,
    FRAME_V4_SOURCE = 26,
    FRAME_V4_DESTINATION = 30,
    FRAME_V4_UDP = 34,

    FRAME_V6_LENGTH = 18,
    FRAME_V6_PROTOCOL = 20,
    FRAME_V6_HOP_LIMIT = 21,
    FRAME_V6_SOURCE = 22,
    FRAME_V6_DESTINATION = 38,
    FRAME_V6_UDP = 54,

    /* From the start of the UDP header. */
    FRAME_UDP_SOURCE = 0,
    FRAME_UDP_DESTINATION = 2,
    FRAME_UDP_LENGTH = 4,
    FRAME_UDP_CHECKSUM = 6
};

#define FRAME_V4_NO_OPTIONS 0x45    /* at FRAME_VERSION */
#define FRAME_V4_IS_FRAGMENT 0x3FFF /* "more fragments", and the offset */

struct frame_end {
    uint8_t mac[FRAME_MAC];
    union address address;
};

/* False unless it is a whole datagram with right lengths and checksums. */
bool frame_read(struct text frame, struct frame_end *from, struct frame_end *to,
                struct text *payload);

/* The longest payload for that address that fits both the MTU and FRAME_MAX. */
size_t frame_room(const union address *to, size_t mtu);

/*
 * Writes a payload that is within frame_room(), and returns the frame's length. An IPv4 packet gets
 * the ID, and routers may fragment it.
 */
size_t frame_write(char frame[FRAME_MAX], const struct frame_end *from, const struct frame_end *to,
                   uint16_t id, struct text payload);
