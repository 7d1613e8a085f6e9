#include "tests/support/unit.h"
#include "tools/pin/pin.h"

/* Of the key "key" in a.example, computed with Python's hashlib. */
#define TAG "59719"
#define SHA1 "b6a12fa605ecdc3116bf3dbcca9db954c61f71f6"
#define SHA256 "128e75afb7e5facd25b4d665aa1a80d47d80fc4e82c3b348a6a873cceee643e5"

static void test_matching(void **state)
{
    (void)state;
    static const struct {
        const char *zone, *key, *ds;
        bool matches;
    } cases[] = {
        {"a.example", "key", TAG " 225 2 " SHA256, true},
        {"A.EXAMPLE", "key", TAG " 225 1 " SHA1, true},
        {"b.example", "key", TAG " 225 2 " SHA256, false},
        {"a.example", "kez", TAG " 225 2 " SHA256, false},
        {"a.example", "key", "1 225 2 " SHA256, false},
        {"a.example", "key", TAG " 226 2 " SHA256, false},
        {"a.example", "key", TAG " 225 4 " SHA256, false},
        {"a.example", "key", TAG " 225 9 " SHA256, false},
        {"a.example", "key", TAG " 225 2 " SHA256 "00", false},
        {"a.example", "key", TAG " 225 2 128e75af", false},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        /* Any one pin is enough, wherever it stands. */
        const char *const data[] = {"7 13 2 " SHA256, "7 225 2 " SHA256, cases[i].ds};
        ldns_rr_list *set = ldns_rr_list_new();
        for (size_t j = 0; j < COUNT_OF(data); j++) {
            char line[200];
            ldns_rr *record;
            snprintf(line, sizeof line, "%s. DS %s", cases[i].zone, data[j]);
            assert_int_equal(ldns_rr_new_frm_str(&record, line, 0, NULL, NULL), LDNS_STATUS_OK);
            ldns_rr_list_push_rr(set, record);
        }
        const struct dname zone = dname_of(ldns_rr_owner(ldns_rr_list_rr(set, 0)));
        struct pin_key key = {.length = strlen(cases[i].key)};
        memcpy(key.der, cases[i].key, key.length);
        ldns_rr_list *pins = pin_select(set, PIN_DEFAULT_ALGORITHM);
        const ldns_rr *match = pin_match(pins, &zone, &key, PIN_FLAGS);
        assert_string_equal(match ? pin_format(match).text : "",
                            cases[i].matches ? cases[i].ds : "");
        assert_null(pin_match(pins, &zone, &key, 0));
        ldns_rr_list_deep_free(pins);
        ldns_rr_list_deep_free(set);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_matching)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
