#include "common/address.h"

#include "tests/support/unit.h"

static void forms_are_read(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"127.0.0.1:7150", "127.0.0.1:7150"}, {"127.0.0.1", "127.0.0.1:715"},
        {"[::1]:7150", "[::1]:7150"},         {"[::]", "[::]:715"},
        {"2001:db8::1", "[2001:db8::1]:715"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        union address address;
        struct error error;
        assert_true(address_parse(text_of(cases[i][0]), 715, &address, &error));
        assert_string_equal(address_format(&address).text, cases[i][1]);
    }
}

static void mistakes_are_named(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "HOST:PORT"},           {":715", "HOST:PORT"},  {"[::1", "HOST:PORT"},
        {"[::1]715", "HOST:PORT"},   {"127.0.0.1:", "port"}, {"127.0.0.1:65536", "port"},
        {"localhost:715", "not an"}, {"7150", "not an"},     {"127.1:715", "not an"},
        {"a\nb", "\"a\\x0Ab\""},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        union address address;
        struct error error;
        assert_false(address_parse(text_of(cases[i][0]), 715, &address, &error));
        assert_text_contains(text_of(error.message), cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(forms_are_read),
        cmocka_unit_test(mistakes_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
