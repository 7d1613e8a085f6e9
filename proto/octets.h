/* Tests on eight bytes of text at once. A mask has the top bit of each byte that passes. */
#pragma once

#include <endian.h>

#include "proto/text.h"

#define OCTETS 8
#define OCTETS_ONES UINT64_C(0x0101010101010101)
#define OCTETS_ALL (0x80 * OCTETS_ONES)

/* The first byte is the lowest. */
static inline uint64_t octets_load(const void *at)
{
    uint64_t octets;
    memcpy(&octets, at, sizeof octets);
    return le64toh(octets);
}

/* The mask of the bytes that lie in a range of ASCII. */
static inline uint64_t octets_within(uint64_t octets, uint8_t least, uint8_t most)
{
    const uint64_t low = octets & ~OCTETS_ALL; /* so that no sum carries into the next byte */
    return (low + (0x80U - least) * OCTETS_ONES) & ~(low + (0x7FU - most) * OCTETS_ONES) & ~octets &
           OCTETS_ALL;
}

/* The place of the first byte that is not zero. There is one. */
static inline size_t octets_first(uint64_t octets)
{
    return (size_t)__builtin_ctzll(octets) / 8;
}
