#include <stdlib.h>

#include "client/resolver.h"
#include "tests/support/unit.h"

/* clang-format off */
static const unsigned char message[] = {
    0, 1, 0x84, 0, 0, 1, 0, 2, 0, 0, 0, 0,                  /* one question, two answers */
    1, 'a', 0, 0, 1, 0, 1,
    0xC0, 12, 0, 5, 0, 1, 0, 1, 0, 0, 0, 3, 1, 'b', 0,      /* a CNAME, for 65536 seconds */
    1, 'b', 0, 0, 1, 0, 1, 0, 0, 1, 44, 0, 4, 192, 0, 2, 1, /* an address, for 300 */
};
/* clang-format on */

static void test_the_least_ttl_and_none_from_a_cut_message(void **state)
{
    (void)state;
    for (size_t length = 1; length <= sizeof message; length++) {
        unsigned char *cut = malloc(length);
        assert_non_null(cut);
        memcpy(cut, message, length);
        assert_int_equal(resolver_ttl(cut, (int)length), length >= sizeof message - 4 ? 300 : 0);
        free(cut);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_least_ttl_and_none_from_a_cut_message),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
