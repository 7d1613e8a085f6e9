#include "common/clock.h"

#include "tests/support/unit.h"

static void durations_are_read(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        int64_t bare_unit, nanoseconds; /* -1 for a refusal */
    } cases[] = {
        {"2d", 0, 172800 * CLOCK_SECOND},
        {"1.5 h", 0, 5400 * CLOCK_SECOND},
        {"250us", 0, 250000},
        {"0.25", CLOCK_SECOND, 250 * CLOCK_MILLISECOND},
        {"5", 0, -1},
        {"5w", CLOCK_SECOND, -1},
        {"-1s", 0, -1},
        {"1.2.3s", 0, -1},
        {"s", 0, -1},
        {"36501d", 0, -1},
        {"99999999999999999999s", 0, -1},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        int64_t nanoseconds = -1;
        bool read = clock_parse_duration(text_of(cases[i].text), cases[i].bare_unit, &nanoseconds);
        assert_int_equal(read, cases[i].nanoseconds >= 0);
        assert_int_equal(nanoseconds, cases[i].nanoseconds);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(durations_are_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
