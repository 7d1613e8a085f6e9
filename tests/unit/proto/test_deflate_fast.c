#include "proto/deflate_fast.h"

#include <stdlib.h>
#include <zlib.h>

#include "common/random.h"
#include "tests/support/unit.h"

static struct deflate_fast encoder;
static char packed[2 * DEFLATE_FAST_MAX_INPUT];

/* Returns the deflated length, having had zlib inflate it again. */
static size_t round_trip(struct text input)
{
    static unsigned char unpacked[DEFLATE_FAST_MAX_INPUT + 1];
    struct writer writer = writer_on(packed, sizeof packed);
    deflate_fast_write(&encoder, input, &writer);
    assert_false(writer.overflow);

    z_stream stream = {.next_in = (unsigned char *)packed,
                       .avail_in = (unsigned)writer.length,
                       .next_out = unpacked,
                       .avail_out = sizeof unpacked};
    assert_int_equal(inflateInit2(&stream, -MAX_WBITS), Z_OK);
    assert_int_equal(inflate(&stream, Z_FINISH), Z_STREAM_END);
    assert_int_equal(stream.avail_in, 0);
    assert_true(text_equal((struct text){(char *)unpacked, stream.total_out}, input));
    inflateEnd(&stream);
    return writer.length;
}

/* Random bytes, and copies of earlier stretches of every length and distance. */
static void zlib_reads_whatever_is_written(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (uint32_t round = 0; round < 600; round++) {
        uint32_t length = round < 40 ? round : 1 + random_below(&seed, DEFLATE_FAST_MAX_INPUT);
        uint32_t alphabet = 1U << round % 9;
        char *input = malloc(length + (length == 0));
        assert_non_null(input);
        for (uint32_t at = 0; at < length;) {
            input[at++] = (char)random_below(&seed, alphabet);
            uint32_t from = random_below(&seed, at);
            uint32_t count = random_below(&seed, 8) == 0 ? random_below(&seed, 600) : 0;
            for (; count > 0 && at < length; count--)
                input[at++] = input[from++];
        }
        size_t deflated = round_trip((struct text){input, length});
        assert_true(length < 10000 || deflated < length / 2);
        free(input);
    }
}

static void what_does_not_fit_overflows(void **state)
{
    (void)state;
    static const char input[DEFLATE_FAST_MAX_INPUT + 1];
    size_t needed = round_trip((struct text){input, DEFLATE_FAST_MAX_INPUT});
    struct writer writer = writer_on(packed, needed - 1);
    deflate_fast_write(&encoder, (struct text){input, DEFLATE_FAST_MAX_INPUT}, &writer);
    assert_true(writer.overflow);
    writer = writer_on(packed, sizeof packed);
    deflate_fast_write(&encoder, (struct text){input, sizeof input}, &writer);
    assert_true(writer.overflow);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(zlib_reads_whatever_is_written),
        cmocka_unit_test(what_does_not_fit_overflows),
    };
    deflate_fast_init(&encoder);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
