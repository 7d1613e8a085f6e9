#include "proto/writer.h"

#include "tests/support/unit.h"

static void overflow_is_remembered(void **state)
{
    (void)state;
    char buffer[8];
    struct writer writer = writer_on(buffer, sizeof buffer);
    writer_number(&writer, 1234567);
    assert_false(writer.overflow);
    WRITER_LITERAL(&writer, "89");
    writer_byte(&writer, '!');
    assert_true(writer.overflow);
    assert_string_equal(writer_string(&writer), "1234567");

    writer = writer_on(buffer, sizeof buffer);
    writer_format(&writer, "%d", 123456789);
    assert_true(writer.overflow);
    assert_int_equal(writer.length, 0);
}

static void text_stays_text(void **state)
{
    (void)state;
    static const struct {
        const char *text, *xml, *printable;
    } cases[] = {
        {"bücher", "bücher", "bücher"},
        {"<a b=\"&\">", "&lt;a b=&quot;&amp;&quot;&gt;", "<a b=\\x22&\\x22>"},
        {"a\r\nb", "a&#13;&#10;b", "a\\x0D\\x0Ab"},
        {"\x1B[0m\xFF", "\uFFFD[0m\uFFFD", "\\x1B[0m\\xFF"},
        {"\xEF\xBF\xBF\xC2\x9B", "\uFFFD\xC2\x9B", "\xEF\xBF\xBF\\xC2\\x9B"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char buffer[64];
        struct writer writer = writer_on(buffer, sizeof buffer);
        writer_xml(&writer, text_of(cases[i].text));
        assert_text_equal(writer_written(&writer), cases[i].xml);
        writer = writer_on(buffer, sizeof buffer);
        writer_printable(&writer, text_of(cases[i].text));
        assert_text_equal(writer_written(&writer), cases[i].printable);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(overflow_is_remembered),
        cmocka_unit_test(text_stays_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
