/* IRIS-LWZ framing: the payload descriptors of RFC 4993 section 3.1. */
#pragma once

#include "proto/writer.h"

#define LWZ_PORT 715
#define LWZ_UDP_HEADER 8         /* counted in the maximum response length and in <octets> */
#define LWZ_REQUEST_DESCRIPTOR 6 /* and the authority */
#define LWZ_RESPONSE_DESCRIPTOR 3
#define LWZ_SAFE_PACKET 1500    /* section 4: where the path MTU is unknown */
#define LWZ_MAX_PACKET 4000     /* section 3 */
#define LWZ_MAX_TOLERATED 8192  /* DENIC's client sends up to 5000 */
#define LWZ_MAX_INFLATED 65536  /* of a request's payload */
#define LWZ_MAX_RESPONSE 262144 /* of a response's payload before it is deflated */
#define LWZ_RESERVED_ID 0xFFFF

enum lwz_type {
    LWZ_XML,
    LWZ_VERSIONS,
    LWZ_SIZE,
    LWZ_OTHER
};

struct lwz_packet {
    enum lwz_type type;
    bool deflated;
    bool deflate_supported;
    uint16_t id;
    uint16_t max_response; /* requests only */
    struct text authority; /* requests only; at most 255 octets */
    struct text payload;
};

enum lwz_result {
    LWZ_WELL_FORMED,
    LWZ_IS_RESPONSE, /* never to be answered, or two servers could be made to talk for ever */
    LWZ_OTHER_VERSION,
    LWZ_TRUNCATED,
    LWZ_RESERVED_BIT_SET,
    LWZ_RESERVED_ID_USED,
    LWZ_NOT_A_REQUEST_TYPE
};

/*
 * Whatever the result, the packet's id and max_response are fit to answer with: where they could
 * not be read they are LWZ_RESERVED_ID and LWZ_SAFE_PACKET.
 */
enum lwz_result lwz_read_request(struct text datagram, struct lwz_packet *packet);

/* False unless the datagram is a response of this protocol version. */
bool lwz_read_response(struct text datagram, struct lwz_packet *packet);

/* Each writes the descriptor and then the packet's payload, which may be empty. */
void lwz_write_request(struct writer *writer, const struct lwz_packet *packet);
void lwz_write_response(struct writer *writer, const struct lwz_packet *packet);
