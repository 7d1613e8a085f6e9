#include "common/csv_cell.h"

#include "tests/support/unit.h"

static void cells_stay_text(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", ""},
        {"a.example", "a.example"},
        {"a,b", "\"a,b\""},
        {"a;=1", "\"a;=1\""},
        {"say \"no\"", "\"say \"\"no\"\"\""},
        {"two\nlines", "\"two\nlines\""},
        {"=1+1", "'=1+1"},
        {"-a.example", "'-a.example"},
        {"@SUM(A1,A2)", "\"'@SUM(A1,A2)\""},
        {" +1", "\"' +1\""},
        {"\tx", "\"'\tx\""},
        {"'=1", "''=1"},
        {"'tis", "'tis"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char buffer[64];
        struct writer writer = writer_on(buffer, sizeof buffer);
        csv_cell_write(&writer, text_of(cases[i][0]));
        assert_text_equal(writer_written(&writer), cases[i][1]);
        if (!strchr(cases[i][1], '"'))
            assert_text_equal(csv_cell_unguard(writer_written(&writer)), cases[i][0]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(cells_stay_text)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
