/*
 * The numbers and texts that stored values are made of. Packing goes through a writer; unpacking
 * never leaves its input and remembers a failure, so both are checked once, at the end.
 */
#pragma once

#include <endian.h>

#include "proto/utc.h"

#define PACK_SEAL 4 /* bytes of a checksum */

struct unpack {
    struct text rest;
    bool failed;
};

static inline uint16_t pack_load16(const char *at)
{
    uint16_t number;
    memcpy(&number, at, sizeof number);
    return le16toh(number);
}

static inline uint32_t pack_load32(const char *at)
{
    uint32_t number;
    memcpy(&number, at, sizeof number);
    return le32toh(number);
}

/* The low `size` bytes, the least significant first. */
static inline void pack_fixed(struct writer *writer, uint64_t number, size_t size)
{
    number = htole64(number);
    writer_bytes(writer, &number, size);
}

static inline struct text unpack_bytes(struct unpack *input, size_t count)
{
    if (count > input->rest.length) {
        input->failed = true;
        return TEXT("");
    }
    struct text taken = {input->rest.data, count};
    input->rest = text_after(input->rest, count);
    return taken;
}

static inline uint64_t unpack_fixed(struct unpack *input, size_t size)
{
    uint64_t number = 0;
    struct text bytes = unpack_bytes(input, size);
    if (bytes.length == size)
        memcpy(&number, bytes.data, size);
    return le64toh(number);
}

/* One byte, which may be at most max. */
static inline uint8_t unpack_byte(struct unpack *input, unsigned max)
{
    uint8_t byte = (uint8_t)unpack_fixed(input, 1);
    if (byte <= max)
        return byte;
    input->failed = true;
    return 0;
}

/* Whether all went well and nothing is left. */
static inline bool unpack_done(const struct unpack *input)
{
    return !input->failed && input->rest.length == 0;
}

/* A length in LEB128, then the bytes. */
void pack_text(struct writer *writer, struct text text);
struct text unpack_text(struct unpack *input);

/* Eight bytes: a valid time, or UTC_NONE. */
void pack_time(struct writer *writer, utc_t time);
utc_t unpack_time(struct unpack *input);

/* Appends a CRC-32 of the key and of all that has been written. */
void pack_seal(struct writer *writer, struct text key);

/* Starts on a sealed value; it has failed already if the checksum is wrong. */
struct unpack unpack_sealed(struct text value, struct text key);
