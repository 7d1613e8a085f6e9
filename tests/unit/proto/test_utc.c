#include "proto/utc.h"

#include <time.h>

#include "common/random.h"
#include "tests/support/unit.h"

static void spellings_are_read(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"2001-02-03T04:05:06Z", "2001-02-03T04:05:06Z"},
        {"2001-02-03", "2001-02-03T00:00:00Z"},
        {"2001-02-03t04:05z", "2001-02-03T04:05:00Z"},
        {"2001-02-03 04:05:06.5+01", "2001-02-03T03:05:06.500000Z"},
        {"2001-02-03T04:05:06.123456789-0130", "2001-02-03T05:35:06.123456Z"},
        {"2001-01-01T00:00:00+05:45", "2000-12-31T18:15:00Z"},
        {"2016-12-31T23:59:60Z", "2016-12-31T23:59:59Z"},
        {"2000-02-29", "2000-02-29T00:00:00Z"},
        {"0001-01-01", "0001-01-01T00:00:00Z"},
        {"9999-12-31T23:59:59.999999Z", "9999-12-31T23:59:59.999999Z"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        utc_t time = 0;
        char buffer[64];
        struct writer writer = writer_on(buffer, sizeof buffer);
        assert_true(utc_parse(text_of(cases[i][0]), &time));
        utc_write_exact(&writer, time);
        assert_text_equal(writer_written(&writer), cases[i][1]);
    }
}

static void impossible_times_are_refused(void **state)
{
    (void)state;
    static const char *const cases[] = {
        "",
        "2001-2-3",
        "1900-02-29",
        "2001-04-31",
        "2001-13-01",
        "0000-01-01",
        "2001-02-03T",
        "2001-02-03T24:00:00Z",
        "2001-02-03T04:05:06.Z",
        "2001-02-03T04:05:06Zx",
        "2001-02-03T04:05:06+24:00",
        "9999-12-31T23:00:00-02:00",
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        utc_t time = 0;
        if (utc_parse(text_of(cases[i]), &time))
            fail_msg("%s was taken", cases[i]);
    }
}

static void every_day_agrees_with_the_c_library(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (time_t day = -140000; day < 200000; day++) {
        time_t seconds = day * 86400 + random_below(&seed, 86400);
        struct tm fields;
        char expected[32];
        strftime(expected, sizeof expected, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&seconds, &fields));

        char buffer[32];
        struct writer writer = writer_on(buffer, sizeof buffer);
        utc_write(&writer, seconds * UTC_SECOND + 999999);
        assert_text_equal(writer_written(&writer), expected);
        utc_t time = 0;
        assert_true(utc_parse(text_of(expected), &time));
        assert_int_equal(time, seconds * UTC_SECOND);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spellings_are_read),
        cmocka_unit_test(impossible_times_are_refused),
        cmocka_unit_test(every_day_agrees_with_the_c_library),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
