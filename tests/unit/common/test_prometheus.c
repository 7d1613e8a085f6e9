#include "tests/support/unit.h"

#include "common/clock.h"
#include "common/prometheus.h"

static void label_values_are_escaped(void **state)
{
    (void)state;
    char buffer[256];
    struct writer writer = writer_on(buffer, sizeof buffer);
    struct prometheus_family family = prometheus_begin(&writer, "m", "gauge", "Help.");
    prometheus_integer(family, PROMETHEUS_LABELS("a", "x\"\\\n", "b", ""), UINT64_MAX);
    prometheus_real(family, NULL, 0.25);
    assert_text_equal(writer_written(&writer), "# HELP m Help.\n# TYPE m gauge\n"
                                               "m{a=\"x\\\"\\\\\\n\",b=\"\"} 18446744073709551615\n"
                                               "m 0.25\n");
}

static void histograms_are_cumulative(void **state)
{
    (void)state;
    struct prometheus_histogram part = {0};
    struct prometheus_histogram total = {0};
    prometheus_observe(&part, 10000, 3);
    prometheus_observe(&total, 10001, 1);
    prometheus_observe(&total, 11 * CLOCK_SECOND, 1);
    prometheus_merge(&total, &part);

    char buffer[2048];
    struct writer writer = writer_on(buffer, sizeof buffer);
    prometheus_write_histogram(&writer, "t", "Help.", &total);
    assert_text_contains(writer_written(&writer), "{le=\"1e-05\"} 3\nt_bucket{le=\"2.5e-05\"} 4\n");
    assert_text_contains(writer_written(&writer),
                         "{le=\"10\"} 4\nt_bucket{le=\"+Inf\"} 5\nt_sum 11.000040001\nt_count 5\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(label_values_are_escaped),
        cmocka_unit_test(histograms_are_cumulative),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
