#include "store/pack.h"

#include <libdeflate.h>

#define MORE 0x80U
#define LONGEST_LENGTH 4 /* bytes of LEB128 */

void pack_text(struct writer *writer, struct text text)
{
    size_t length = text.length;
    for (; length >= MORE; length >>= 7)
        writer_byte(writer, (uint8_t)(length | MORE));
    writer_byte(writer, (uint8_t)length);
    writer_text(writer, text);
}

struct text unpack_text(struct unpack *input)
{
    size_t length = 0;
    for (unsigned i = 0; i < LONGEST_LENGTH; i++) {
        size_t byte = unpack_fixed(input, 1);
        length |= (byte & (MORE - 1)) << (7 * i);
        if (!(byte & MORE))
            return unpack_bytes(input, length);
    }
    input->failed = true;
    return TEXT("");
}

void pack_time(struct writer *writer, utc_t time)
{
    pack_fixed(writer, (uint64_t)time, 8);
}

utc_t unpack_time(struct unpack *input)
{
    utc_t time = (utc_t)unpack_fixed(input, 8);
    if (time == UTC_NONE || utc_is_valid(time))
        return time;
    input->failed = true;
    return UTC_NONE;
}

static uint32_t checksum(struct text key, struct text value)
{
    return libdeflate_crc32(libdeflate_crc32(0, key.data, key.length), value.data, value.length);
}

void pack_seal(struct writer *writer, struct text key)
{
    pack_fixed(writer, checksum(key, writer_written(writer)), PACK_SEAL);
}

struct unpack unpack_sealed(struct text value, struct text key)
{
    if (value.length >= PACK_SEAL) {
        value.length -= PACK_SEAL;
        if (checksum(key, value) == pack_load32(value.data + value.length))
            return (struct unpack){.rest = value};
    }
    return (struct unpack){.rest = TEXT(""), .failed = true};
}
