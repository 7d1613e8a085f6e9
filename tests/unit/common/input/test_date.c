#include "common/input/date.h"

#include "tests/support/unit.h"

/* The time, or "none", "ambiguous" or "bad". */
static void assert_reads(const char *text, enum date_order *order, const char *expected)
{
    char buffer[32];
    struct writer writer = writer_on(buffer, sizeof buffer);
    utc_t time = 0;
    enum date_result outcome = date_parse(text_of(text), order, &time);
    if (outcome != DATE_READ)
        writer_text(&writer, outcome == DATE_BAD ? TEXT("bad") : TEXT("ambiguous"));
    else if (time == UTC_NONE)
        WRITER_LITERAL(&writer, "none");
    else
        utc_write(&writer, time);
    if (strcmp(writer_string(&writer), expected) != 0)
        fail_msg("\"%s\" gave %s, not %s", text, buffer, expected);
}

static void spellings(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"2020-04-03 05:06:07.8+02", "2020-04-03T03:06:07Z"},
        {"2020-04-03 05:06:07 UTC", "2020-04-03T05:06:07Z"},
        {"2020-04-03 05:06:07 +0200", "2020-04-03T03:06:07Z"},
        {"2020/4/3 5:06", "2020-04-03T05:06:00Z"},
        {"2020.04.03", "2020-04-03T00:00:00Z"},
        {"20200403", "2020-04-03T00:00:00Z"},
        {"20200403050607", "2020-04-03T05:06:07Z"},
        {"1585890367", "2020-04-03T05:06:07Z"},
        {"1585890367000", "2020-04-03T05:06:07Z"},
        {"03.04.2020", "2020-04-03T00:00:00Z"},
        {"03-APR-20", "2020-04-03T00:00:00Z"},
        {"15-Mar-85", "1985-03-15T00:00:00Z"},
        {"3 September 2020", "2020-09-03T00:00:00Z"},
        {"Apr 3, 2020, 12:30 AM", "2020-04-03T00:30:00Z"},
        {"Fri, 03 Apr 2020 05:06:07 GMT", "2020-04-03T05:06:07Z"},
        {"4/13/2020 1:02:03 PM", "2020-04-13T13:02:03Z"},
        {"13/4/2020", "2020-04-13T00:00:00Z"},
        {"4/4/2020", "2020-04-04T00:00:00Z"},
        {"12/25/99", "1999-12-25T00:00:00Z"},
        {"03/04/2020", "ambiguous"},
        {"25/12/20", "ambiguous"},
        {"", "none"},
        {"\\N", "none"},
        {"0000-00-00 00:00:00", "none"},
        {"2021-02-29", "bad"},
        {"13/13/2020", "bad"},
        {"43924", "bad"},
        {"202004030506", "bad"},
        {"03-APR-20 05.06.07.000000 PM", "2020-04-03T17:06:07Z"},
        {"03-APR-20 05.06.07.000000000 AM +02:00", "2020-04-03T03:06:07Z"},
        {"03.04.20 05:06:07,123456", "2020-04-03T05:06:07Z"},
        {"2020-04-03 05:06:07.123456789 +0000 UTC", "2020-04-03T05:06:07Z"},
        {"2020-04-03 05:06:07 +0800 CST m=+0.000000001", "2020-04-02T21:06:07Z"},
        {"Fri Apr  3 05:06:07 UTC 2020", "2020-04-03T05:06:07Z"},
        {"Fri Apr  3 05:06:07 PM CEST 2020", "2020-04-03T15:06:07Z"},
        {"Fri Apr  3 05:06:07 -03 2020", "2020-04-03T08:06:07Z"},
        {"Fri Apr  3 05:06:07 2020", "2020-04-03T05:06:07Z"},
        {"Fri 03 Apr 2020 05:06:07 PM UTC", "2020-04-03T17:06:07Z"},
        {"2020-04-03 05:06 EST", "2020-04-03T10:06:00Z"},
        {"2020-04-03 05:06 CST", "bad"},
        {"2020-04-03 13:00 PM", "bad"},
        {"2020-04-03 5", "bad"},
        {"2020-04", "bad"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_reads(cases[i][0], &(enum date_order){DATE_ORDER_UNKNOWN}, cases[i][1]);
}

static void one_date_settles_the_order_of_the_rest(void **state)
{
    (void)state;
    enum date_order order = DATE_ORDER_UNKNOWN;
    assert_reads("04/04/2020", &order, "2020-04-04T00:00:00Z");
    assert_reads("03/04/2020", &order, "ambiguous");
    assert_reads("03/14/2020", &order, "2020-03-14T00:00:00Z");
    assert_reads("03/04/2020", &order, "2020-03-04T00:00:00Z");
    assert_reads("14/03/2020", &order, "bad");
    assert_reads("14 Mar 2020", &order, "2020-03-14T00:00:00Z");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spellings),
        cmocka_unit_test(one_date_settles_the_order_of_the_rest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
