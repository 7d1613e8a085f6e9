/* The ports, and the bursts that they carry, against a real socket on loopback. */
#include "tests/support/unit.h"

#include <poll.h>
#include <unistd.h>

#include "common/clock.h"
#include "loadgen/burst.h"
#include "loadgen/port_pool.h"

struct fixture {
    int server;
    struct options options;
};

static int open_server(void **state)
{
    static struct fixture fixture = {.options = {.sockets = 1, .timeout = CLOCK_SECOND}};
    struct error error;
    union address *address = &fixture.options.server;
    socklen_t size = sizeof *address;
    *state = &fixture;
    fixture.server = socket(AF_INET, SOCK_DGRAM, 0);
    return !address_parse(TEXT("127.0.0.1"), 0, address, &error) ||
           bind(fixture.server, &address->any, address_size(address)) ||
           getsockname(fixture.server, &address->any, &size);
}

static int close_server(void **state)
{
    return close(((struct fixture *)*state)->server);
}

static struct port_pool *open_ports(const struct fixture *fixture)
{
    struct error error;
    struct port_pool *ports = port_pool_open(&fixture->options, &error);
    if (!ports)
        fail_msg("%s", error.message);
    return ports;
}

static void a_port_uses_each_id_once_and_is_then_replaced(void **state)
{
    struct error error;
    struct port_pool *ports = open_ports(*state);
    struct port_pool_port *first = port_pool_next(ports, &error);
    uint16_t ids[UINT16_MAX];
    for (uint32_t query = 0; query < COUNT_OF(ids); query++) {
        assert_ptr_equal(port_pool_next(ports, &error), first);
        ids[query] = port_pool_launch(first, query, query, 0);
        assert_int_not_equal(ids[query], LWZ_RESERVED_ID);
    }
    assert_int_not_equal(ids[1], ids[0] + 1);

    struct port_pool_port *second = port_pool_next(ports, &error);
    assert_int_not_equal(address_port(&second->local), address_port(&first->local));
    for (uint32_t query = 0; query < COUNT_OF(ids); query++) {
        assert_int_equal(port_pool_find(first, ids[query])->query, query);
        assert_null(port_pool_find(second, ids[query]));
    }
    assert_null(port_pool_find(first, LWZ_RESERVED_ID));
    port_pool_close(ports);
}

static void count_flight(void *context, const struct port_pool_flight *flight)
{
    *(uint32_t *)context += flight->query;
}

static void only_overdue_queries_expire_and_only_once(void **state)
{
    struct error error;
    struct port_pool *ports = open_ports(*state);
    struct port_pool_port *port = port_pool_next(ports, &error);
    port_pool_launch(port, 1, 100, 0);
    port_pool_find(port, port_pool_launch(port, 2, 200, 0))->state = PORT_POOL_REPLIED;
    port_pool_launch(port, 4, 300, 0);
    port_pool_launch(port, 8, 400, 0);
    uint32_t expired = 0;
    port_pool_expire(ports, 300, count_flight, &expired);
    assert_int_equal(expired, 1 + 4);
    port_pool_expire(ports, 400, count_flight, &expired);
    assert_int_equal(expired, 1 + 4 + 8);
    port_pool_close(ports);
}

static void the_number_of_a_closed_port_is_not_taken_again(void **state)
{
    struct error error;
    struct port_pool *ports = open_ports(*state);
    bool taken[UINT16_MAX + 1] = {0};
    /* Left to itself, the kernel would repeat a number among this many almost surely. */
    for (int i = 0; i < 1500; i++) {
        struct port_pool_port *port = port_pool_next(ports, &error);
        assert_false(taken[address_port(&port->local)]);
        taken[address_port(&port->local)] = true;
        port_pool_launch(port, 0, 0, 0);
        port->room = 0;
        port_pool_expire(ports, 0, count_flight, &(uint32_t){0});
        port_pool_retire(ports, clock_steady() + 10 * CLOCK_SECOND);
    }
    port_pool_close(ports);
}

static void a_burst_arrives_as_the_datagrams_that_went_in(void **state)
{
    const struct fixture *fixture = *state;
    static const size_t lengths[] = {200, 7, 200, 201, 200, 1400, 7, 1400};
    static struct burst burst;
    struct error error;
    struct port_pool *ports = open_ports(fixture);
    for (int round = 0; round < 2; round++) {
        burst.unsegmented = round == 1;
        for (size_t i = 0; i < BURST_MAX / 2; i++) {
            struct writer writer = burst_writer(&burst);
            while (writer.length < lengths[i % COUNT_OF(lengths)])
                writer_byte(&writer, (uint8_t)i);
            burst_add(&burst, &writer);
        }
        assert_true(burst_send(&burst, port_pool_next(ports, &error)->socket, &error));

        for (uint32_t seen = 0; seen != UINT32_MAX;) {
            assert_int_equal(poll(&(struct pollfd){fixture->server, POLLIN, 0}, 1, 10000), 1);
            for (size_t i = burst_receive(&burst, fixture->server); i-- > 0;) {
                struct text datagram = burst_received(&burst, i);
                uint8_t mark = (uint8_t)datagram.data[0];
                assert_int_equal(datagram.length, lengths[mark % COUNT_OF(lengths)]);
                assert_int_equal(datagram.data[datagram.length - 1], mark);
                assert_false(seen >> mark & 1);
                seen |= 1U << mark;
            }
        }
    }
    port_pool_close(ports);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_port_uses_each_id_once_and_is_then_replaced),
        cmocka_unit_test(only_overdue_queries_expire_and_only_once),
        cmocka_unit_test(the_number_of_a_closed_port_is_not_taken_again),
        cmocka_unit_test(a_burst_arrives_as_the_datagrams_that_went_in),
    };
    return cmocka_run_group_tests(tests, open_server, close_server);
}
