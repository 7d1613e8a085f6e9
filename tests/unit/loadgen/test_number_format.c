#include "tests/support/unit.h"

#include "loadgen/number_format.h"

static void figures_read_well(void **state)
{
    (void)state;
    const struct {
        struct number_format figure;
        const char *text;
    } cases[] = {
        {number_format_time(0), "0 us"},
        {number_format_time(41234), "41.2 us"},
        {number_format_time(999600), "1 ms"},
        {number_format_time(1500000), "1.5 ms"},
        {number_format_time(3600000000000), "3,600 s"},
        {number_format_number(0.25), "0.25"},
        {number_format_number(99.99), "100"},
        {number_format_number(999), "999"},
        {number_format_number(1234567.4), "1,234,567"},
        {number_format_percent(0), "0.00%"},
        {number_format_percent(100), "100.00%"},
        {number_format_percent(0.0004), "0.0004%"},
        {number_format_percent(99.9996), "99.9996%"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(cases[i].figure.text, cases[i].text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(figures_read_well),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
