#include "proto/lwz.h"

/* The payload header, section 3.1.3. */
#define HEADER_VERSION 0xC0
#define HEADER_RESPONSE 0x20
#define HEADER_DEFLATED 0x10
#define HEADER_DEFLATE_SUPPORTED 0x08
#define HEADER_RESERVED 0x04
#define HEADER_TYPE 0x03

static uint16_t read_16(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static void write_16(struct writer *writer, uint16_t value)
{
    const uint8_t bytes[] = {(uint8_t)(value >> 8), (uint8_t)value};
    writer_bytes(writer, bytes, sizeof bytes);
}

static void read_header(uint8_t header, struct lwz_packet *packet)
{
    packet->type = header & HEADER_TYPE;
    packet->deflated = header & HEADER_DEFLATED;
    packet->deflate_supported = header & HEADER_DEFLATE_SUPPORTED;
}

static void write_header(struct writer *writer, uint8_t direction, const struct lwz_packet *packet)
{
    unsigned header = direction | packet->type;
    if (packet->deflated)
        header |= HEADER_DEFLATED;
    if (packet->deflate_supported)
        header |= HEADER_DEFLATE_SUPPORTED;
    writer_byte(writer, (uint8_t)header);
    write_16(writer, packet->id);
}

enum lwz_result lwz_read_request(struct text datagram, struct lwz_packet *packet)
{
    const uint8_t *bytes = (const uint8_t *)datagram.data;
    *packet = (struct lwz_packet){.id = LWZ_RESERVED_ID, .max_response = LWZ_SAFE_PACKET};
    if (datagram.length == 0)
        return LWZ_TRUNCATED;
    /* Before the version: a later version's reply must not start a conversation either. */
    if (bytes[0] & HEADER_RESPONSE)
        return LWZ_IS_RESPONSE;
    if (datagram.length < 3)
        return LWZ_TRUNCATED;
    packet->id = read_16(bytes + 1);
    if (datagram.length >= 5)
        packet->max_response = read_16(bytes + 3);
    if (bytes[0] & HEADER_VERSION)
        return LWZ_OTHER_VERSION;

    read_header(bytes[0], packet);
    if (datagram.length < LWZ_REQUEST_DESCRIPTOR ||
        datagram.length - LWZ_REQUEST_DESCRIPTOR < bytes[5])
        return LWZ_TRUNCATED;
    packet->authority = (struct text){datagram.data + LWZ_REQUEST_DESCRIPTOR, bytes[5]};
    packet->payload = text_after(datagram, LWZ_REQUEST_DESCRIPTOR + packet->authority.length);

    /* Section 3.1.7. */
    if (bytes[0] & HEADER_RESERVED)
        return LWZ_RESERVED_BIT_SET;
    if (packet->id == LWZ_RESERVED_ID)
        return LWZ_RESERVED_ID_USED;
    if (packet->type == LWZ_SIZE || packet->type == LWZ_OTHER)
        return LWZ_NOT_A_REQUEST_TYPE;
    return LWZ_WELL_FORMED;
}

bool lwz_read_response(struct text datagram, struct lwz_packet *packet)
{
    const uint8_t *bytes = (const uint8_t *)datagram.data;
    if (datagram.length < LWZ_RESPONSE_DESCRIPTOR ||
        (bytes[0] & (HEADER_VERSION | HEADER_RESPONSE | HEADER_RESERVED)) != HEADER_RESPONSE)
        return false;
    *packet = (struct lwz_packet){
        .id = read_16(bytes + 1),
        .payload = text_after(datagram, LWZ_RESPONSE_DESCRIPTOR),
    };
    read_header(bytes[0], packet);
    return true;
}

void lwz_write_request(struct writer *writer, const struct lwz_packet *packet)
{
    write_header(writer, 0, packet);
    write_16(writer, packet->max_response);
    writer_byte(writer, (uint8_t)packet->authority.length);
    writer_text(writer, packet->authority);
    writer_text(writer, packet->payload);
}

void lwz_write_response(struct writer *writer, const struct lwz_packet *packet)
{
    write_header(writer, HEADER_RESPONSE, packet);
    writer_text(writer, packet->payload);
}
