#include "tests/support/plain_frame.h"

#include "common/xdp/frame.h"

static size_t number_at(const uint8_t *at)
{
    return (size_t)at[0] << 8 | at[1];
}

static size_t add(size_t sum, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        sum += (size_t)bytes[i] << (i % 2 ? 0 : 8);
        sum = (sum & 0xFFFF) + (sum >> 16);
    }
    return sum;
}

/* Where the UDP header is, if the frame is long enough for the datagram; else 0. */
static size_t find_udp(const uint8_t *bytes, size_t size)
{
    const size_t type = size >= 14 ? number_at(bytes + 12) : 0;
    const size_t udp = type == 0x0800 ? 34 : type == 0x86DD ? 54 : size;
    if (size < udp + 8)
        return 0;
    const size_t length = number_at(bytes + udp + 4);
    return length >= 8 && udp + length <= size ? udp : 0;
}

static size_t udp_sum(const uint8_t *bytes, size_t udp)
{
    const size_t addresses = udp == 34 ? 8 : 32;
    return add(add(add(17, bytes + udp + 4, 2), bytes + udp - addresses, addresses), bytes + udp,
               number_at(bytes + udp + 4));
}

static void put_number(uint8_t *at, size_t number)
{
    at[0] = (uint8_t)(number >> 8);
    at[1] = (uint8_t)number;
}

void plain_frame_seal(uint8_t *bytes, size_t size)
{
    const size_t udp = find_udp(bytes, size);
    if (udp == 34) {
        put_number(bytes + 24, 0);
        put_number(bytes + 24, ~add(0, bytes + 14, 20));
    }
    if (udp != 0) {
        put_number(bytes + udp + 6, 0);
        const size_t sum = udp_sum(bytes, udp);
        put_number(bytes + udp + 6, sum == 0xFFFF ? sum : ~sum);
    }
}

/* Its data is NULL if the frame is not sound. */
static struct text payload_of(const uint8_t *bytes, size_t size)
{
    const size_t udp = find_udp(bytes, size);
    if (udp == 0)
        return (struct text){0};
    const size_t length = number_at(bytes + udp + 4);
    const size_t end = udp == 34 ? 14 + number_at(bytes + 16) : 54 + number_at(bytes + 18);
    const bool has_sound_header = udp == 34 ? bytes[14] == 0x45 && bytes[23] == 17 &&
                                                  (number_at(bytes + 20) & 0x3FFF) == 0 &&
                                                  add(0, bytes + 14, 20) == 0xFFFF
                                            : bytes[14] >> 4 == 6 && bytes[20] == 17;
    const bool has_sound_sum =
        number_at(bytes + udp + 6) == 0 ? udp == 34 : udp_sum(bytes, udp) == 0xFFFF;
    if (!has_sound_header || !has_sound_sum || end > size || udp + length > end)
        return (struct text){0};
    return (struct text){(const char *)bytes + udp + 8, length - 8};
}

static bool is_same_end(const struct frame_end *a, const struct frame_end *b)
{
    return memcmp(a->mac, b->mac, FRAME_MAC) == 0 && address_equal(&a->address, &b->address);
}

const char *plain_frame_check(const uint8_t *bytes, size_t size)
{
    const struct text expected = payload_of(bytes, size);
    struct frame_end client, server, from, to;
    struct text payload;
    if (!frame_read((struct text){(const char *)bytes, size}, &client, &server, &payload))
        return expected.data ? "a sound frame was refused" : NULL;
    if (payload.data != expected.data || payload.length != expected.length)
        return "an unsound frame was read, or a wrong payload";
    if (payload.length > frame_room(&client.address, SIZE_MAX))
        return NULL;

    char reply[FRAME_MAX];
    const size_t length = frame_write(reply, &server, &client, (uint16_t)number_at(bytes), payload);
    const struct text sent = payload_of((const uint8_t *)reply, length);
    if (!sent.data || !text_equal(sent, payload) || number_at((const uint8_t *)sent.data - 2) == 0)
        return "the reply is not sound";
    if (!frame_read((struct text){reply, length}, &from, &to, &payload) ||
        !is_same_end(&from, &server) || !is_same_end(&to, &client))
        return "the reply does not go back the way that the request came";
    return NULL;
}
