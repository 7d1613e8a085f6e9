#include "client/target.h"
#include "tests/support/unit.h"

static void test_servers(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        const char *where;
        enum target_method method;
        bool is_authority;
    } cases[] = {
        {"192.0.2.1", "192.0.2.1:715", TARGET_ADDRESS, false},
        {"[2001:db8::1]:44", "[2001:db8::1]:44", TARGET_ADDRESS, false},
        {"Dchk.Example", "dchk.example", TARGET_DIRECT, false},
        {"iris.example:44", "iris.example", TARGET_HOST, false},
        {"iris:715", "iris", TARGET_HOST, false},
        {"iris:dchk1//example", "example", TARGET_DIRECT, true},
        {"IRIS.LWZ:DCHK1/Bottom/a.example/iris/id", "a.example", TARGET_BOTTOM, true},
        {"iris:urn:ietf:params:xml:ns:dchk1/top/example", "example", TARGET_TOP, true},
        {"iris:dchk1/top/example:44", "example", TARGET_HOST, false},
        {"iris:dchk1/top/[::1]", "[::1]:715", TARGET_ADDRESS, false},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct target target;
        struct error error;
        if (!target_parse(text_of(cases[i].text), &target, &error))
            fail_msg("%s: %s", cases[i].text, error.message);
        struct address_string address = address_format(&target.address);
        assert_string_equal(target.method == TARGET_ADDRESS ? address.text : target.domain.text,
                            cases[i].where);
        assert_int_equal(target.method, cases[i].method);
        assert_int_equal(target.is_authority, cases[i].is_authority);
    }
}

static void test_the_domain_in_a_uri(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"iris:dchk1//example/domain-name/A.example", "a.example"},
        {"iris:dchk1//example/idn/+b%C3%bccher.exampl%65", "xn--bcher-kva.example"},
        {"iris:dchk1//example/local/a.example", ""},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct target target;
        struct name domain;
        struct error error;
        assert_true(target_parse_uri(text_of(cases[i][0]), &target, &domain, &error));
        assert_string_equal(domain.text, cases[i][1]);
    }
}

static void test_refusals(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "HOST:PORT"},
        {"example:0", "is 0"},
        {"a b:715", "neither an address nor"},
        {"iris.beep:dchk1//example", "scheme"},
        {"iris:dreg1//example", "registry type"},
        {"iris:dchk1/up/example", "resolution method"},
        {"iris:dchk1//", "no authority"},
        {"iris:dchk1//example/domain-name/a.example%00b", "character"},
        {"iris:dchk1//example/domain-name/a.example%6", "character"},
        {"iris:dchk1//example/domain-name/a.example/b", "character"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct target target;
        struct error error;
        assert_false(target_parse(text_of(cases[i][0]), &target, &error));
        assert_text_contains(text_of(error.message), cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_servers),
        cmocka_unit_test(test_the_domain_in_a_uri),
        cmocka_unit_test(test_refusals),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
