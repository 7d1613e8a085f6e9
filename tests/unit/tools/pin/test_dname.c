#include "tests/support/unit.h"
#include "tools/pin/dname.h"

#define LABEL_63 "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa"

static void test_parsing(void **state)
{
    (void)state;
    static const struct {
        const char *text, *as_zone, *as_name; /* NULL if it is refused */
    } cases[] = {
        {".", ".", "."},
        {" Shop.EXAMPLE. ", "shop.example", "shop.example"},
        {"bücher.example", "xn--bcher-kva.example", "xn--bcher-kva.example"},
        {"a._DomainKey.bücher.example", NULL, "a._domainkey.xn--bcher-kva.example"},
        {"*.example.", NULL, "*.example"},
        {"_x", NULL, "_x"},
        {"_x.", NULL, "_x"},
        {"_x..", NULL, NULL},
        {"", NULL, NULL},
        {"a.._x.example", NULL, NULL},
        {"_a b.example", NULL, NULL},
        {"_" LABEL_63 ".example", NULL, NULL},
        {LABEL_63 "." LABEL_63 "._x." LABEL_63 "." LABEL_63, NULL, NULL},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        for (int is_zone = 0; is_zone < 2; is_zone++) {
            struct dname name;
            struct error error;
            const char *expected = is_zone ? cases[i].as_zone : cases[i].as_name;
            if ((is_zone ? dname_parse_zone : dname_parse)(&name, text_of(cases[i].text), &error))
                assert_string_equal(dname_format(&name).text, expected ? expected : "(refused)");
            else if (expected)
                fail_msg("%s", error.message);
        }
    }
}

static void test_ancestors(void **state)
{
    (void)state;
    static const char *const expected[] = {".", "example", "b.example", "a.b.example"};
    struct dname name;
    struct error error;
    assert_true(dname_parse(&name, TEXT("a.b.example"), &error));
    for (unsigned labels = 0; labels < COUNT_OF(expected); labels++) {
        const struct dname ancestor = dname_ancestor(&name, labels);
        assert_string_equal(dname_format(&ancestor).text, expected[labels]);
        assert_int_equal(dname_count_labels(&ancestor), labels);
        assert_int_equal(dname_equal(&ancestor, &name), labels == 3);
    }
}

static void test_a_name_from_the_network_is_printable(void **state)
{
    (void)state;
    ldns_rdf *field = ldns_dname_new_frm_str("A\\.b\\010\\255.Example");
    const struct dname name = dname_of(field);
    assert_string_equal(dname_format(&name).text, "a\\046b\\010\\255.example");
    ldns_rdf_deep_free(field);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_parsing),
        cmocka_unit_test(test_ancestors),
        cmocka_unit_test(test_a_name_from_the_network_is_printable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
