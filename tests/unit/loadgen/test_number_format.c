#include "tests/support/unit.h"

#include "loadgen/figure.h"

static void figures_read_well(void **state)
{
    (void)state;
    const struct {
        struct figure figure;
        const char *text;
    } cases[] = {
        {figure_time(0), "0 us"},
        {figure_time(41234), "41.2 us"},
        {figure_time(999600), "1 ms"},
        {figure_time(1500000), "1.5 ms"},
        {figure_time(3600000000000), "3,600 s"},
        {figure_number(0.25), "0.25"},
        {figure_number(99.99), "100"},
        {figure_number(999), "999"},
        {figure_number(1234567.4), "1,234,567"},
        {figure_percent(0), "0.00%"},
        {figure_percent(100), "100.00%"},
        {figure_percent(0.0004), "0.0004%"},
        {figure_percent(99.9996), "99.9996%"},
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
