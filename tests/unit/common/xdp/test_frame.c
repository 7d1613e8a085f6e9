#include "common/random.h"
#include "common/xdp/frame.h"
#include "tests/support/plain_frame.h"
#include "tests/support/unit.h"

static struct frame_end end_at(const char *address)
{
    struct frame_end end = {.mac = {2, 0, 0, 0, 0, (uint8_t)strlen(address)}};
    struct error error;
    assert_true(address_parse(text_of(address), 715, &end.address, &error));
    return end;
}

static void expect_agreement(const char *frame, size_t length)
{
    const char *fault = plain_frame_check((const uint8_t *)frame, length);
    if (fault)
        fail_msg("%s, at %zu bytes", fault, length);
}

static void frames_of_every_length_and_with_any_change_are_read_plainly(void **state)
{
    (void)state;
    const struct frame_end ends[] = {end_at("192.0.2.1"), end_at("198.51.100.255:65535"),
                                     end_at("2001:db8::1"), end_at("[2001:db8::ffff]:65535")};
    uint64_t random = 1;
    for (const struct frame_end *end = ends; end < ends + COUNT_OF(ends); end += 2) {
        for (size_t size = 0; size <= frame_room(&end->address, 9000); size++) {
            char payload[FRAME_MAX];
            char frame[FRAME_MAX];
            for (size_t i = 0; i < size; i++) /* bytes of all ones make the most carries */
                payload[i] = (char)(size % 3 ? random_next(&random) : 0xFF);
            const struct text sent = {payload, size};
            const size_t length = frame_write(frame, end, end + 1, (uint16_t)size, sent);
            struct frame_end from, to;
            struct text read;
            assert_true(frame_read((struct text){frame, length}, &from, &to, &read));
            assert_true(text_equal(read, sent));
            expect_agreement(frame, length);
            expect_agreement(frame, random_below(&random, (uint32_t)length));

            frame[random_below(&random, length < 70 ? (uint32_t)length : 70)] ^= 0x21;
            expect_agreement(frame, length);
            plain_frame_seal((uint8_t *)frame, length);
            expect_agreement(frame, length);
        }
    }
}

static void a_checksum_of_zero_is_sent_as_all_ones(void **state)
{
    (void)state;
    const struct frame_end end = end_at("2001:db8::1");
    char frame[FRAME_MAX];
    char payload[2] = {0};
    char *checksum = frame + FRAME_V6_UDP + FRAME_UDP_CHECKSUM;
    frame_write(frame, &end, &end, 0, (struct text){payload, sizeof payload});
    memcpy(payload, checksum, sizeof payload);
    expect_agreement(frame,
                     frame_write(frame, &end, &end, 0, (struct text){payload, sizeof payload}));
    assert_memory_equal(checksum, "\xFF\xFF", 2);
}

static void the_room_follows_the_mtu(void **state)
{
    (void)state;
    const struct frame_end v4 = end_at("192.0.2.1");
    const struct frame_end v6 = end_at("2001:db8::1");
    assert_int_equal(frame_room(&v4.address, 9000), 1472);
    assert_int_equal(frame_room(&v4.address, 576), 548);
    assert_int_equal(frame_room(&v4.address, 0), 0);
    assert_int_equal(frame_room(&v6.address, 1500), 1232);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_of_every_length_and_with_any_change_are_read_plainly),
        cmocka_unit_test(a_checksum_of_zero_is_sent_as_all_ones),
        cmocka_unit_test(the_room_follows_the_mtu),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
