#include "epp/wire/expiry.h"
#include "tests/support/unit.h"

static utc_t time_of(const char *text)
{
    utc_t time = UTC_NONE;
    assert_true(!text || utc_parse(text_of(text), &time));
    return time;
}

static void values_are_passed_on_repaired_or_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"P1M13D", "P1M13D"},
        {"P1M1W6D", "P1M13D"},
        {"P2W", "P14D"},
        {"-PT1.50S", "-PT1.50S"},
        {"P1YT1M", "P1YT1M"},
        {"P", NULL},
        {"P1DT", NULL},
        {"P1D1M", NULL},
        {"P1.5D", NULL},
        {"P1H", NULL},
        {"P9999999999D", NULL},
        {"2031-02-03T04:05:06Z", "2031-02-03T04:05:06Z"},
        {"2031-02-03T04:05:06", "2031-02-03T04:05:06"},
        {"2031-02-03T04:05:06.000000+0000", "2031-02-03T04:05:06.000000+00:00"},
        {"2031-02-03T04:05:06-14:00", "2031-02-03T04:05:06-14:00"},
        {"2031-02-03T04:05:06+14:01", NULL},
        {"2031-02-03T04:05:60Z", NULL},
        {"2031-02-29T04:05:06Z", NULL},
        {"2031-02-03 04:05:06Z", NULL},
        {"2031-02-03", NULL},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char buffer[100];
        struct writer out = writer_on(buffer, sizeof buffer);
        const struct text given = text_of(cases[i][0]);
        const bool is_taken = keyrelay_expiry_is_relative(given)
                                  ? keyrelay_expiry_relative(&out, given)
                                  : keyrelay_expiry_absolute(&out, given);
        assert_int_equal(is_taken, cases[i][1] != NULL);
        assert_text_equal(writer_written(&out), cases[i][1]);
    }
}

static void a_period_runs_from_the_relay(void **state)
{
    (void)state;
    static const struct {
        const char *expiry, *time;
        bool revokes;
    } cases[] = {
        {"P1M", "2031-02-28T12:00:00Z", false},
        {"P1Y1M1DT1H", "2032-03-01T13:00:00Z", false},
        {"PT0.5S", "2031-01-31T12:00:00Z", false},
        {"P0Y0DT0.0S", "2031-01-31T12:00:00Z", true},
        {"-P1D", "2031-01-30T12:00:00Z", true},
        {"P999999999Y", NULL, false},
        {"2031-01-31T12:30:00+01:00", "2031-01-31T11:30:00Z", true},
        {"2031-01-31T12:30:00Z", "2031-01-31T12:30:00Z", false},
        {"", NULL, false},
    };
    const utc_t now = time_of("2031-01-31T12:00:00Z");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_equal(keyrelay_expiry_time(text_of(cases[i].expiry), now),
                         time_of(cases[i].time));
        assert_int_equal(keyrelay_expiry_revokes(text_of(cases[i].expiry), now), cases[i].revokes);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_are_passed_on_repaired_or_refused),
        cmocka_unit_test(a_period_runs_from_the_relay),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
