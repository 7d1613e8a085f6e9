#include "tests/support/unit.h"

#include "common/clock.h"
#include "loadgen/options.h"

/* The plan's strings last until the next call. */
static bool parse(struct options *options, const char *line, struct error *error)
{
    static char buffer[256];
    char *argv[32], *rest = buffer;
    int argc = 0;
    snprintf(buffer, sizeof buffer, "dchk-loadgen %s", line);
    while ((argv[argc] = strsep(&rest, " ")))
        argc++;
    return options_parse(options, argc, argv, error);
}

static void has_safe_defaults(void **state)
{
    (void)state;
    struct options options;
    struct error error;
    assert_true(parse(&options, "--db d", &error));
    assert_string_equal(address_format(&options.server).text, "127.0.0.1:715");
    assert_true(options.rate == 1000 && options.traffic.hit == 50 && options.max_loss < 0);
    assert_int_equal(options.duration, 10 * CLOCK_SECOND);

    assert_true(parse(&options, "--db d --max-p99 500us --hit 2.5% --duration 0.5", &error));
    assert_true(options.max_loss == 1 && options.traffic.hit == 2.5);
    assert_int_equal(options.max_p99, 500000);
    assert_int_equal(options.duration, CLOCK_SECOND / 2);

    assert_true(parse(&options, "--db d --find-max --max-loss 0 --shape Net::DRI", &error));
    assert_true(options.max_loss == 0 && options.traffic.shape == REQUEST_SHAPE_NET_DRI);
    assert_int_equal(options.max_p99, 10 * CLOCK_MILLISECOND);
}

static void names_what_is_amiss(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"--json", "either --db DIR or --names FILE"},
        {"--db d --names n", "either --db DIR or --names FILE"},
        {"--db", "\"--db\" needs a value"},
        {"--db d --fast", "no option \"--fast\""},
        {"--db d -xy", "no option -x"},
        {"--db d 127.0.0.1", "\"127.0.0.1\" is not an option"},
        {"--db d --rate 0", "--rate: \"0\" is not a number from 0.01"},
        {"--db d --rate 10k", "--rate: \"10k\""},
        {"--db d --rate nan", "--rate: \"nan\""},
        {"--db d --rate 5%", "--rate: \"5%\""},
        {"--db d --hit 101", "from 0 to 100"},
        {"--db d --batch 0", "whole number from 1 to 200"},
        {"--db d --duration 0", "--duration: \"0\" is not a time"},
        {"--db d --max-p99 5", "--max-p99: \"5\" is not a time such as"},
        {"--db d --shape round", "denic, net-dri or shortest"},
        {"--db d --server 127.0.0.1:0", "port 0"},
        {"--db d --source ::1", "both be IPv4"},
        {"--db d --source 127.0.0.2 --source 127.0.0.3 --sockets 1", "at least 2"},
        {"--db d --outstanding 9 --rate 9", "no schedule"},
        {"--db d --find-max --ramp 9", "own rates"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct options options;
        struct error error;
        assert_false(parse(&options, cases[i][0], &error));
        assert_text_contains(text_of(error.message), cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(has_safe_defaults),
        cmocka_unit_test(names_what_is_amiss),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
