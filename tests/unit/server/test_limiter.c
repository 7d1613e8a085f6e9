/* The limiter under a simulated clock, which lets a flood be as long and as exact as we like. */
#include "tests/support/unit.h"

#include "common/clock.h"
#include "server/config.h"

#define ERROR_LENGTH 150

struct shape {
    size_t received, sent;
    struct answer_report report;
};

static const struct shape query = {215, 420, {ANSWER_RESULTS, .searches = 1}};
static const struct shape version = {6, 300, {.kind = ANSWER_VERSIONS}};
static const struct shape runt = {1, 180, {.kind = ANSWER_DESCRIPTOR_ERROR}};
static const struct shape batch_of_25 = {3278, 900, {ANSWER_RESULTS, .searches = 25}};
static const struct shape packed = {110, 662, {ANSWER_RESULTS, 1, .inflated = 160}};
static const struct shape bomb = {160, 170, {ANSWER_PAYLOAD_ERROR, 0, 65536, 65536, NULL}};

struct world {
    struct config *config;
    struct limiter *limiter;
    int64_t now;
};

struct tally {
    uint64_t answers, errors, received, sent;
};

static struct world world_of(const char *config)
{
    struct error error;
    struct world world = {config_parse("c", text_of(config), &error), limiter_new(&error),
                          1000 * CLOCK_SECOND};
    assert_true(world.config && world.limiter);
    return world;
}

static void world_free(struct world *world)
{
    config_free(world->config);
    limiter_free(world->limiter);
}

static void ask_from(struct world *world, const union address *source, const struct shape *shape,
                     struct tally *tally)
{
    struct limiter_batch batch = limiter_begin(world->limiter, &world->config->limits, world->now);
    struct limiter_ticket ticket;
    limiter_admit(&batch, source, &ticket);
    tally->received += shape->received;
    if (ticket.result == LIMITER_ADMITTED) {
        limiter_charge(&batch, &ticket, shape->received, shape->sent, &shape->report);
        tally->answers++;
        tally->sent += shape->sent;
    } else if (limiter_refuse(&batch, &ticket, shape->received, ERROR_LENGTH)) {
        tally->errors++;
        tally->sent += ERROR_LENGTH;
    }
    limiter_end(&batch);
}

/* With a rate of 0, all at once. */
static struct tally ask(struct world *world, const char *host, const struct shape *shape, int count,
                        int rate)
{
    union address source;
    struct error error;
    assert_true(address_parse(text_of(host), 1, &source, &error));
    struct tally tally = {0};
    for (int i = 0; i < count; i++) {
        ask_from(world, &source, shape, &tally);
        world->now += rate > 0 ? CLOCK_SECOND / rate : 0;
    }
    return tally;
}

static void the_rate_counts_names(void **state)
{
    (void)state;
    struct world world = world_of("[limits]");
    assert_int_equal(ask(&world, "10.0.1.1", &query, 20000, 200).answers, 20000);
    assert_int_equal(ask(&world, "10.0.2.1", &query, 300, 0).answers, 200);
    assert_int_equal(ask(&world, "10.0.3.1", &batch_of_25, 12, 0).answers, 8);
    assert_in_range(ask(&world, "10.0.4.1", &query, 20000, 2000).answers, 2000, 2201);
    assert_in_range(ask(&world, "10.0.5.1", &batch_of_25, 20000, 2000).answers, 80, 89);
    assert_in_range(ask(&world, "10.0.6.1", &bomb, 20000, 2000).answers, 2, 18);
    world_free(&world);
}

static void a_flood_gets_back_less_than_it_sends(void **state)
{
    (void)state;
    const struct shape *const shapes[] = {&query, &version, &runt, &batch_of_25, &packed, &bomb};
    static const struct {
        const char *config;
        int seconds;
    } floods[] = {{"[limits]", 1}, {"[limits]", 10}, {"[limits]\nrate = 1000", 3}};
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        for (size_t j = 0; j < COUNT_OF(floods); j++) {
            struct world world = world_of(floods[j].config);
            struct tally tally =
                ask(&world, "10.0.0.1", shapes[i], 10000 * floods[j].seconds, 10000);
            assert_in_range(tally.sent, 1, tally.received - 1);
            world_free(&world);
        }
    }
}

static void a_client_over_its_rate_gets_its_rate(void **state)
{
    (void)state;
    static const int rates[] = {210, 300, 400, 1000, 10000};
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        struct world world = world_of("[limits]");
        ask(&world, "10.0.0.1", &query, 1000, 0);
        assert_in_range(ask(&world, "10.0.0.1", &query, 10 * rates[i], rates[i]).answers, 1999,
                        2001);
        /* It never pauses, but only slows to just under its rate. */
        ask(&world, "10.0.0.1", &query, 1, 195);
        assert_int_equal(ask(&world, "10.0.0.1", &query, 1000, 195).answers, 1000);
        world_free(&world);
    }
}

static void a_client_over_its_rate_is_told_and_soon_served_again(void **state)
{
    (void)state;
    struct world world = world_of("[limits]");
    assert_int_equal(ask(&world, "10.0.0.1", &query, 201, 0).errors, 1);
    assert_int_equal(ask(&world, "10.0.0.1", &query, 40000, 0).errors, 10000);
    world.now += CLOCK_SECOND + CLOCK_MILLISECOND * 10;
    assert_int_equal(ask(&world, "10.0.0.1", &query, 1000, 150).answers, 1000);
    world_free(&world);
}

static void a_request_that_costs_more_than_a_burst_is_paid_in_full(void **state)
{
    (void)state;
    struct world world = world_of("[limits]\nrate = 5");
    assert_int_equal(ask(&world, "10.0.0.1", &batch_of_25, 1, 0).answers, 1);
    world.now += 3 * CLOCK_SECOND;
    assert_int_equal(ask(&world, "10.0.0.1", &query, 1, 0).answers, 0);
    world.now += 2 * CLOCK_SECOND;
    assert_int_equal(ask(&world, "10.0.0.1", &query, 1, 0).answers, 1);
    world_free(&world);
}

static void a_version_request_locks_nobody_out_under_a_low_rate(void **state)
{
    (void)state;
    struct world world = world_of("[limits]\nrate = 8");
    ask(&world, "10.0.0.1", &version, 1, 0);
    assert_int_equal(ask(&world, "10.0.0.1", &query, 8, 0).answers, 6);
    world_free(&world);
}

static void accounts_are_by_network_or_registrar(void **state)
{
    (void)state;
    static const struct {
        const char *flooder, *other;
        uint64_t answers;
    } cases[] = {
        {"10.0.0.1", "10.0.0.254", 0},
        {"10.0.0.1", "::ffff:10.0.0.2", 0},
        {"10.0.0.1", "10.0.1.1", 200},
        {"::ffff:10.0.0.1", "::ffff:10.0.1.1", 200},
        {"10.0.0.1", "a00::", 200},
        {"2001:db8:0:100::1", "2001:db8:0:1ff::2", 0},
        {"2001:db8:0:100::1", "2001:db8:0:200::1", 200},
        {"10.9.0.200", "10.9.0.1", 500},
        {"10.9.0.1", "2001:db8:9::1", 0},
        {"127.0.0.1", "127.0.0.1", 1000},
        {"10.0.0.1", "10.6.6.6", 0},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct world world = world_of("[limits]\ndeny = 10.6.0.0/16\n[registrar r]\nrate = 500\n"
                                      "prefixes = 10.9.0.0/28 2001:db8:9::/48");
        ask(&world, cases[i].flooder, &query, 1000, 0);
        assert_int_equal(ask(&world, cases[i].other, &query, 1000, 0).answers, cases[i].answers);
        world_free(&world);
    }
}

static struct tally spray(struct world *world, uint32_t networks, int64_t gap)
{
    struct tally tally = {0};
    for (uint32_t i = 0; i < networks; i++, world->now += gap) {
        const union address source = {.v4 = {AF_INET, 1, {htonl(0x20000000 + (i << 8))}, {0}}};
        ask_from(world, &source, &query, &tally);
    }
    return tally;
}

static void more_networks_than_accounts_change_nothing(void **state)
{
    (void)state;
    struct world world = world_of("[limits]\nceiling = 0");
    ask(&world, "10.0.0.1", &query, 1000, 0);
    assert_int_equal(spray(&world, 600000, 0).answers, 600000);
    assert_int_equal(ask(&world, "10.0.0.1", &query, 10, 0).answers, 0);
    world_free(&world);
}

static void the_ceiling_holds_a_spread_flood_but_no_listed_client(void **state)
{
    (void)state;
    struct world world = world_of("[limits]\nceiling = 1M\n[registrar r]\nrate=99\nprefixes=::2");
    assert_in_range(spray(&world, 90000, CLOCK_SECOND / 10000).sent, 9990000, 10001000);
    assert_in_range(spray(&world, 10, 0).answers, 0, 1);
    assert_int_equal(ask(&world, "::1", &query, 50, 0).answers, 50);
    assert_int_equal(ask(&world, "::2", &query, 50, 0).answers, 50);
    world_free(&world);
}

static void a_rate_of_zero_leaves_only_denials(void **state)
{
    (void)state;
    struct world world = world_of("[limits]\nrate = 0\nceiling = 1k\ndeny = 10.6.6.6");
    assert_int_equal(ask(&world, "10.0.0.1", &version, 5000, 0).answers, 5000);
    assert_int_equal(ask(&world, "10.6.6.6", &query, 10, 0).sent, 0);
    world_free(&world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_rate_counts_names),
        cmocka_unit_test(a_flood_gets_back_less_than_it_sends),
        cmocka_unit_test(a_client_over_its_rate_gets_its_rate),
        cmocka_unit_test(a_client_over_its_rate_is_told_and_soon_served_again),
        cmocka_unit_test(a_request_that_costs_more_than_a_burst_is_paid_in_full),
        cmocka_unit_test(a_version_request_locks_nobody_out_under_a_low_rate),
        cmocka_unit_test(accounts_are_by_network_or_registrar),
        cmocka_unit_test(more_networks_than_accounts_change_nothing),
        cmocka_unit_test(the_ceiling_holds_a_spread_flood_but_no_listed_client),
        cmocka_unit_test(a_rate_of_zero_leaves_only_denials),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
