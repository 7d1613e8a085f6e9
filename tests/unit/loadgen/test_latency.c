#include "tests/support/unit.h"

#include "common/random.h"
#include "loadgen/latency.h"

static void quantiles_are_never_low_and_under_one_percent_high(void **state)
{
    (void)state;
    uint64_t random = 1;
    for (int i = 0; i < 2000; i++) {
        int64_t value = (int64_t)(random_next(&random) >> (1 + random_below(&random, 63)));
        struct latency latency = {0};
        latency_add(&latency, value);
        latency_add(&latency, INT64_MAX);
        assert_in_range(latency_quantile(&latency, 0.5) - value, 0, value / 128);
        assert_int_equal(latency_quantile(&latency, 1), INT64_MAX);
    }
}

static void a_quantile_is_the_value_of_its_rank(void **state)
{
    (void)state;
    struct latency latency = {0};
    assert_int_equal(latency_quantile(&latency, 0.99), 0);
    assert_int_equal(latency_mean(&latency), 0);
    for (int64_t value = 100; value > 0; value--)
        latency_add(&latency, 2 * value);
    for (int percent = 1; percent <= 100; percent++)
        assert_int_equal(latency_quantile(&latency, percent / 100.0), 2 * percent);
    assert_int_equal(latency_quantile(&latency, 0), 2);
    assert_int_equal(latency.min, 2);
    assert_int_equal(latency_mean(&latency), 101);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(quantiles_are_never_low_and_under_one_percent_high),
        cmocka_unit_test(a_quantile_is_the_value_of_its_rank),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
