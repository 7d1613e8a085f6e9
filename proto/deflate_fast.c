#include "proto/deflate_fast.h"

#include "proto/octets.h"

#define MIN_MATCH 5
#define MAX_MATCH 258
#define END_OF_BLOCK 256
#define GOLDEN_RATIO UINT64_C(0x9E3779B97F4A7C15) /* Knuth's multiplicative hash */

/* Huffman codes are written from their highest bit, and all else from the lowest: section 3.1.1. */
static struct deflate_fast_code reversed(unsigned code, uint8_t count)
{
    unsigned bits = 0;
    for (unsigned i = 0; i < count; i++)
        bits = bits << 1 | (code >> i & 1);
    return (struct deflate_fast_code){(uint16_t)bits, count};
}

/* Section 3.2.6. */
static struct deflate_fast_code fixed_code(unsigned symbol)
{
    if (symbol < 144)
        return reversed(0x30 + symbol, 8);
    if (symbol < 256)
        return reversed(0x190 + symbol - 144, 9);
    return symbol < 280 ? reversed(symbol - 256, 7) : reversed(0xC0 + symbol - 280, 8);
}

/*
 * Section 3.2.5's tables are a small floating-point format. Of a value, a code keeps the highest
 * set bit's place and the next `precision` bits; this many more follow it as they are.
 */
static unsigned extra_bits(unsigned value, unsigned precision)
{
    return 31 - (unsigned)__builtin_clz(value | 1U << precision) - precision;
}

static unsigned code_number(unsigned value, unsigned precision)
{
    unsigned extra = extra_bits(value, precision);
    return (extra << precision) + (value >> extra);
}

void deflate_fast_init(struct deflate_fast *encoder)
{
    for (unsigned i = 0; i < COUNT_OF(encoder->literals); i++)
        encoder->literals[i] = fixed_code(i);
    for (unsigned i = 0; i < COUNT_OF(encoder->distances); i++)
        encoder->distances[i] = reversed(i, 5);
    for (unsigned value = 0; value + 3 < MAX_MATCH; value++) {
        unsigned extra = extra_bits(value, 2);
        struct deflate_fast_code code = fixed_code(257 + code_number(value, 2));
        code.bits |= (uint16_t)((value & ((1U << extra) - 1)) << code.count);
        code.count += (uint8_t)extra;
        encoder->lengths[value + 3] = code;
    }
    encoder->lengths[MAX_MATCH] = fixed_code(285);
}

/* Each put() stores a whole word and moves on by the bytes that are complete: it has no branch. */
struct bits {
    uint8_t *at;
    uint64_t pending;
    unsigned count; /* under 8 between calls */
};

static inline void put(struct bits *bits, uint64_t value, unsigned count)
{
    bits->pending |= value << bits->count;
    bits->count += count;
    const uint64_t word = htole64(bits->pending);
    memcpy(bits->at, &word, sizeof word);
    bits->at += bits->count / 8;
    bits->pending >>= bits->count & ~7U;
    bits->count %= 8;
}

static inline void put_literals(struct bits *bits, const struct deflate_fast *encoder,
                                const uint8_t *from, const uint8_t *to)
{
    for (; from < to; from++)
        put(bits, encoder->literals[*from].bits, encoder->literals[*from].count);
}

static inline void put_match(struct bits *bits, const struct deflate_fast *encoder, size_t length,
                             size_t distance)
{
    unsigned value = (unsigned)distance - 1;
    unsigned extra = extra_bits(value, 1);
    struct deflate_fast_code first = encoder->lengths[length];
    struct deflate_fast_code second = encoder->distances[code_number(value, 1)];
    uint64_t rest = second.bits | (value & ((1U << extra) - 1)) << second.count;
    put(bits, first.bits | rest << first.count, first.count + second.count + extra);
}

/* The first MIN_MATCH of eight bytes. */
static uint64_t head_at(const uint8_t *at)
{
    return octets_load(at) << (64 - 8 * MIN_MATCH);
}

/* How many bytes agree, up to a limit. */
static size_t common_length(const uint8_t *a, const uint8_t *b, size_t most)
{
    size_t length = 0;
    for (; length + 8 <= most; length += 8) {
        uint64_t difference = octets_load(a + length) ^ octets_load(b + length);
        if (difference)
            return length + octets_first(difference);
    }
    while (length < most && a[length] == b[length])
        length++;
    return length;
}

void deflate_fast_write(struct deflate_fast *encoder, struct text input, struct writer *writer)
{
    if (input.length > DEFLATE_FAST_MAX_INPUT) {
        writer->overflow = true;
        return;
    }
    const uint8_t *data = (const uint8_t *)input.data;
    const size_t last = input.length >= OCTETS ? input.length - OCTETS : 0;
    struct bits bits = {.at = encoder->output};
    memset(encoder->seen, 0, sizeof encoder->seen);
    put(&bits, 3, 3); /* the last block, in the fixed code */

    size_t done = 0;
    for (size_t at = 1; at <= last;) {
        uint64_t word = head_at(data + at);
        uint16_t *seen = &encoder->seen[word * GOLDEN_RATIO >> (64 - DEFLATE_FAST_HASH_BITS)];
        size_t from = *seen;
        *seen = (uint16_t)at;
        if (from >= at || head_at(data + from) != word) {
            at++;
            continue;
        }
        /* Text inside a match is never entered in the table, so a match may be found late. */
        for (; at > done && from > 0 && data[at - 1] == data[from - 1]; from--)
            at--;
        size_t left = input.length - at;
        size_t length = common_length(data + from, data + at, left < MAX_MATCH ? left : MAX_MATCH);
        put_literals(&bits, encoder, data + done, data + at);
        put_match(&bits, encoder, length, at - from);
        done = at += length;
    }
    put_literals(&bits, encoder, data + done, data + input.length);
    put(&bits, fixed_code(END_OF_BLOCK).bits, fixed_code(END_OF_BLOCK).count);
    writer_bytes(writer, encoder->output, (size_t)(bits.at - encoder->output) + (bits.count > 0));
}
