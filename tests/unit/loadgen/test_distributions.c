#include "tests/support/unit.h"

#include <math.h>

#include "loadgen/distributions.h"

#define DRAWS 100000
#define RANKS 20

static void zipf_ranks_follow_the_law(void **state)
{
    (void)state;
    static const double exponents[] = {0, 0.5, 1, 1.000001, 2, 10};
    for (size_t i = 0; i < COUNT_OF(exponents); i++) {
        uint64_t random = i;
        double counts[RANKS] = {0}, total = 0;
        for (int draw = 0; draw < DRAWS; draw++)
            counts[random_zipf(&random, RANKS, exponents[i])]++;
        for (int rank = 1; rank <= RANKS; rank++)
            total += pow(rank, -exponents[i]);
        for (int rank = 1; rank <= RANKS; rank++) {
            double expected = DRAWS * pow(rank, -exponents[i]) / total;
            if (fabs(counts[rank - 1] - expected) > 4 * sqrt(expected) + 1)
                fail_msg("exponent %g, rank %d: %g, not %g", exponents[i], rank, counts[rank - 1],
                         expected);
        }
        assert_int_equal(random_zipf(&random, 1, exponents[i]), 0);
    }
}

static void the_ends_of_a_percentage_are_certain(void **state)
{
    (void)state;
    uint64_t random = 1;
    for (int draw = 0; draw < DRAWS; draw++) {
        assert_false(random_percent(&random, 0));
        assert_true(random_percent(&random, 100));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(zipf_ranks_follow_the_law),
        cmocka_unit_test(the_ends_of_a_percentage_are_certain),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
