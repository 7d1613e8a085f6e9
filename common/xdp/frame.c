#include "common/xdp/frame.h"

#include <net/ethernet.h>

#define HOP_LIMIT 64
#define V4_HEADER (FRAME_V4_UDP - FRAME_ETHERNET_HEADER)
#define ALL_ONES 0xFFFF

/* RFC 8200 section 5. No router fragments IPv6, and only the kernel knows a path's MTU. */
#define V6_SAFE_MTU 1280

static uint16_t load16(const char *at)
{
    uint16_t number;
    memcpy(&number, at, sizeof number);
    return ntohs(number);
}

static void store16(char *at, size_t value)
{
    const uint16_t number = htons((uint16_t)value);
    memcpy(at, &number, sizeof number);
}

static uint64_t add_with_carry(uint64_t sum, uint64_t word)
{
    sum += word;
    return sum + (sum < word);
}

/* RFC 1071 section 2: the sum may be taken in wide words, and in the machine's byte order. */
static inline uint64_t add_bytes(uint64_t sum, const char *bytes, size_t count)
{
    uint64_t other = 0; /* two sums, which the processor works on side by side */
    uint64_t words[2];
    for (; count >= sizeof words; bytes += sizeof words, count -= sizeof words) {
        memcpy(words, bytes, sizeof words);
        sum = add_with_carry(sum, words[0]);
        other = add_with_carry(other, words[1]);
    }
    uint64_t rest = 0;
    for (; count >= 2; bytes += 2, count -= 2)
        rest += htons(load16(bytes));
    if (count > 0)
        rest += htons((uint16_t)((uint8_t)bytes[0] << 8));
    return add_with_carry(add_with_carry(sum, other), rest);
}

static uint16_t fold(uint64_t sum)
{
    while (sum > ALL_ONES)
        sum = (sum & ALL_ONES) + (sum >> 16);
    return ntohs((uint16_t)sum);
}

/* RFC 768 and RFC 8200 section 8.1: what the pseudo-header has besides the addresses. */
static uint64_t pseudo_header_rest(size_t udp_length)
{
    return (uint64_t)htons(IPPROTO_UDP) + htons((uint16_t)udp_length);
}

/* Each returns the bytes that the packet has for UDP, or 0 if it is of no use. */

static size_t read_v4(struct text frame, union address *from, union address *to)
{
    const char *bytes = frame.data;
    const size_t length = load16(bytes + FRAME_V4_LENGTH);
    if (bytes[FRAME_VERSION] != FRAME_V4_NO_OPTIONS || bytes[FRAME_V4_PROTOCOL] != IPPROTO_UDP ||
        (load16(bytes + FRAME_V4_FRAGMENT) & FRAME_V4_IS_FRAGMENT) || length < V4_HEADER ||
        length > frame.length - FRAME_ETHERNET_HEADER ||
        fold(add_bytes(0, bytes + FRAME_ETHERNET_HEADER, V4_HEADER)) != ALL_ONES)
        return 0;
    from->v4 = to->v4 = (struct sockaddr_in){.sin_family = AF_INET};
    memcpy(&from->v4.sin_addr, bytes + FRAME_V4_SOURCE, sizeof from->v4.sin_addr);
    memcpy(&to->v4.sin_addr, bytes + FRAME_V4_DESTINATION, sizeof to->v4.sin_addr);
    from->v4.sin_port = htons(load16(bytes + FRAME_V4_UDP + FRAME_UDP_SOURCE));
    to->v4.sin_port = htons(load16(bytes + FRAME_V4_UDP + FRAME_UDP_DESTINATION));
    return length - V4_HEADER;
}

static size_t read_v6(struct text frame, union address *from, union address *to)
{
    const char *bytes = frame.data;
    const size_t length = load16(bytes + FRAME_V6_LENGTH);
    if ((uint8_t)bytes[FRAME_VERSION] >> 4 != 6 || bytes[FRAME_V6_PROTOCOL] != IPPROTO_UDP ||
        length > frame.length - FRAME_V6_UDP)
        return 0;
    from->v6 = to->v6 = (struct sockaddr_in6){.sin6_family = AF_INET6};
    memcpy(&from->v6.sin6_addr, bytes + FRAME_V6_SOURCE, sizeof from->v6.sin6_addr);
    memcpy(&to->v6.sin6_addr, bytes + FRAME_V6_DESTINATION, sizeof to->v6.sin6_addr);
    from->v6.sin6_port = htons(load16(bytes + FRAME_V6_UDP + FRAME_UDP_SOURCE));
    to->v6.sin6_port = htons(load16(bytes + FRAME_V6_UDP + FRAME_UDP_DESTINATION));
    return length;
}

bool frame_read(struct text frame, struct frame_end *from, struct frame_end *to,
                struct text *payload)
{
    const uint16_t type =
        frame.length >= FRAME_ETHERNET_HEADER ? load16(frame.data + FRAME_TYPE) : 0;
    const bool is_v6 = type == ETHERTYPE_IPV6;
    const size_t udp = is_v6 ? FRAME_V6_UDP : FRAME_V4_UDP;
    if ((!is_v6 && type != ETHERTYPE_IP) || frame.length < udp + FRAME_UDP_HEADER)
        return false;
    const size_t length = load16(frame.data + udp + FRAME_UDP_LENGTH);
    if (length < FRAME_UDP_HEADER ||
        length > (is_v6 ? read_v6 : read_v4)(frame, &from->address, &to->address))
        return false;
    memcpy(to->mac, frame.data, FRAME_MAC);
    memcpy(from->mac, frame.data + FRAME_MAC, FRAME_MAC);
    *payload = (struct text){frame.data + udp + FRAME_UDP_HEADER, length - FRAME_UDP_HEADER};

    /* Over IPv4 the sender may leave the checksum out; over IPv6 it may not. */
    if (load16(frame.data + udp + FRAME_UDP_CHECKSUM) == 0)
        return !is_v6;
    const size_t addresses = is_v6 ? FRAME_V6_SOURCE : FRAME_V4_SOURCE;
    return fold(add_bytes(pseudo_header_rest(length), frame.data + addresses,
                          udp - addresses + length)) == ALL_ONES;
}

size_t frame_room(const union address *to, size_t mtu)
{
    const bool is_v6 = to->any.sa_family == AF_INET6;
    const size_t most = is_v6 ? V6_SAFE_MTU : FRAME_MAX - FRAME_ETHERNET_HEADER;
    const size_t packet = mtu < most ? mtu : most;
    const size_t headers =
        (size_t)(is_v6 ? FRAME_V6_UDP : FRAME_V4_UDP) - FRAME_ETHERNET_HEADER + FRAME_UDP_HEADER;
    return packet > headers ? packet - headers : 0;
}

/*
 * Each writes the IP header, and returns the sum of the addresses. Sums are taken from the values:
 * reading back bytes that have just been stored in small pieces stalls the processor.
 */

static uint64_t write_v4(char *frame, const struct in_addr *from, const struct in_addr *to,
                         uint16_t id, size_t udp_length)
{
    const uint16_t words[] = {FRAME_V4_NO_OPTIONS << 8, (uint16_t)(V4_HEADER + udp_length), id, 0,
                              HOP_LIMIT << 8 | IPPROTO_UDP};
    const uint64_t addresses = (uint64_t)from->s_addr + to->s_addr;
    uint64_t sum = addresses;
    store16(frame + FRAME_TYPE, ETHERTYPE_IP);
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        store16(frame + FRAME_VERSION + 2 * i, words[i]);
        sum += htons(words[i]);
    }
    store16(frame + FRAME_V4_CHECKSUM, ALL_ONES - fold(sum));
    memcpy(frame + FRAME_V4_SOURCE, from, sizeof *from);
    memcpy(frame + FRAME_V4_DESTINATION, to, sizeof *to);
    return addresses;
}

static uint64_t write_v6(char *frame, const struct in6_addr *from, const struct in6_addr *to,
                         size_t udp_length)
{
    store16(frame + FRAME_TYPE, ETHERTYPE_IPV6);
    store16(frame + FRAME_VERSION, 6 << 12);
    store16(frame + FRAME_VERSION + 2, 0);
    store16(frame + FRAME_V6_LENGTH, udp_length);
    frame[FRAME_V6_PROTOCOL] = IPPROTO_UDP;
    frame[FRAME_V6_HOP_LIMIT] = HOP_LIMIT;
    memcpy(frame + FRAME_V6_SOURCE, from, sizeof *from);
    memcpy(frame + FRAME_V6_DESTINATION, to, sizeof *to);
    return add_bytes(add_bytes(0, (const char *)from, sizeof *from), (const char *)to, sizeof *to);
}

size_t frame_write(char frame[FRAME_MAX], const struct frame_end *from, const struct frame_end *to,
                   uint16_t id, struct text payload)
{
    const union address *source = &from->address;
    const union address *target = &to->address;
    const bool is_v6 = target->any.sa_family == AF_INET6;
    const size_t length = FRAME_UDP_HEADER + payload.length;
    memcpy(frame, to->mac, FRAME_MAC);
    memcpy(frame + FRAME_MAC, from->mac, FRAME_MAC);
    uint64_t sum = is_v6 ? write_v6(frame, &source->v6.sin6_addr, &target->v6.sin6_addr, length)
                         : write_v4(frame, &source->v4.sin_addr, &target->v4.sin_addr, id, length);

    char *udp = frame + (is_v6 ? FRAME_V6_UDP : FRAME_V4_UDP);
    store16(udp + FRAME_UDP_SOURCE, address_port(source));
    store16(udp + FRAME_UDP_DESTINATION, address_port(target));
    store16(udp + FRAME_UDP_LENGTH, length);
    sum = add_with_carry(sum, pseudo_header_rest(length) + htons(address_port(source)) +
                                  htons(address_port(target)) + htons((uint16_t)length));
    const uint16_t checksum = ALL_ONES - fold(add_bytes(sum, payload.data, payload.length));
    store16(udp + FRAME_UDP_CHECKSUM, checksum != 0 ? checksum : ALL_ONES); /* 0 means none */
    memcpy(udp + FRAME_UDP_HEADER, payload.data, payload.length);
    return (size_t)(udp - frame) + length;
}
