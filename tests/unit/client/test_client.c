/* The public interface from an event loop, with the test itself as the server. */
#include <poll.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

#include "client/dchk.h"
#include "common/address.h"
#include "proto/iris.h"
#include "proto/lwz.h"
#include "tests/support/unit.h"

#define PATIENCE_MS 30000
#define FREE "<resultSet><answer/><nameNotFound/></resultSet>"

struct world {
    struct dchk_client *client;
    int server;
    unsigned callbacks;
};

struct received {
    union address source;
    uint16_t id;
};

static int set_up(void **state)
{
    static struct world world;
    world = (struct world){.client = dchk_new(), .server = socket(AF_INET, SOCK_DGRAM, 0)};
    *state = &world;
    union address address = {.v4 = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}}};
    socklen_t size = sizeof address.v4;
    return !world.client || bind(world.server, &address.any, size) ||
           getsockname(world.server, &address.any, &size) ||
           dchk_set(world.client, "server", address_format(&address).text) ||
           dchk_set(world.client, "retransmit", "29s") || dchk_set(world.client, "timeout", "1m");
}

static int tear_down(void **state)
{
    struct world *world = *state;
    dchk_free(world->client);
    return close(world->server);
}

static void wait_for(int fd)
{
    assert_int_equal(poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, PATIENCE_MS), 1);
}

/* Lets the client send, and checks which name it asks for. */
static struct received receive(struct world *world, const char *name)
{
    if (dchk_timeout(world->client) == 0)
        dchk_process(world->client);
    wait_for(world->server);
    char buffer[LWZ_MAX_PACKET];
    struct received received = {0};
    socklen_t size = sizeof received.source;
    ssize_t length = recvfrom(world->server, buffer, sizeof buffer, 0, &received.source.any, &size);
    struct lwz_packet request;
    assert_int_equal(lwz_read_request((struct text){buffer, (size_t)length}, &request), 0);
    assert_text_contains(request.payload, name);
    received.id = request.id;
    return received;
}

static void reply(struct world *world, struct received to, const char *sets)
{
    char buffer[LWZ_MAX_PACKET];
    struct writer datagram = writer_on(buffer, sizeof buffer);
    lwz_write_response(&datagram, &(struct lwz_packet){.id = to.id});
    writer_format(&datagram, "<response xmlns='" IRIS_NAMESPACE "'>%s</response>", sets);
    assert_true(sendto(world->server, buffer, datagram.length, 0, &to.source.any,
                       address_size(&to.source)) > 0);
    wait_for(dchk_fd(world->client));
    dchk_process(world->client);
}

static void count_and_free(void *context, struct dchk_call *call)
{
    ((struct world *)context)->callbacks++;
    dchk_call_free(call);
}

static struct dchk_call *start(struct world *world, const char *name, dchk_callback *callback)
{
    struct dchk_call *call = dchk_start(world->client, &name, 1, callback, world);
    assert_non_null(call);
    return call;
}

static void test_an_answer_with_all_its_parts(void **state)
{
    struct world *world = *state;
    assert_int_equal(dchk_timeout(world->client), -1);
    struct dchk_call *call = start(world, "A.example", NULL);
    struct received request = receive(world, "\"a.example\"");
    assert_in_range(dchk_timeout(world->client), 1, 29000);
    assert_null(dchk_answer_at(call, 0));
    reply(world, request,
          "<resultSet><answer><domain xmlns='" IRIS_DCHK_NAMESPACE "'>"
          "<domainName>a.example</domainName><status>"
          "<transfer actor='registry' disposition='prohibited'>"
          "<appliedDate>1970-01-01T00:01:00Z</appliedDate><description>why</description>"
          "</transfer><active/></status><createdDateTime>1969-12-31T23:59:59.5Z</createdDateTime>"
          "</domain></answer></resultSet>");

    const struct dchk_answer *answer = dchk_answer_at(call, 0);
    assert_int_equal(answer->result, DCHK_REGISTERED);
    assert_true(answer->created == -1 && answer->expires == DCHK_NO_TIME);
    assert_int_equal(answer->status_count, 2);
    const struct dchk_status *status = answer->statuses[0];
    assert_string_equal(status->word, "serverTransferProhibited");
    assert_string_equal(status->element, "transfer");
    assert_string_equal(status->actor, "registry");
    assert_string_equal(status->disposition, "prohibited");
    assert_string_equal(status->description, "why");
    assert_int_equal(status->applied, 60);
    assert_null(answer->statuses[1]->actor);
    assert_null(dchk_answer_at(call, 1));
    assert_int_equal(dchk_timeout(world->client), -1);
}

static void start_another(void *context, struct dchk_call *call)
{
    count_and_free(context, call);
    start(context, "no name", start_another);
}

static void test_callbacks_come_from_process_alone_and_cannot_trap_it(void **state)
{
    struct world *world = *state;
    start(world, "no name", start_another);
    assert_non_null(dchk_start(world->client, NULL, 0, count_and_free, world));
    assert_int_equal(world->callbacks, 0);
    dchk_process(world->client);
    assert_int_equal(world->callbacks, 2);
    assert_int_equal(dchk_timeout(world->client), 0);
    dchk_process(world->client);
    assert_int_equal(world->callbacks, 3);
}

static void test_cancelling_frees_the_window_and_its_reply_answers_nothing(void **state)
{
    struct world *world = *state;
    struct dchk_call *cancelled = start(world, "free.example", count_and_free);
    struct dchk_call *next = start(world, "taken.example", NULL);
    struct received old = receive(world, "free.example");
    dchk_call_free(cancelled);
    struct received new = receive(world, "taken.example");

    old.source = new.source;
    reply(world, old, FREE);
    assert_int_equal(dchk_answered(next), 0);
    assert_int_equal(world->callbacks, 0);
}

static void test_calls_take_turns(void **state)
{
    struct world *world = *state;
    const char *const list[] = {"a.one", "a.two"};
    assert_non_null(dchk_start(world->client, list, 2, count_and_free, world));
    start(world, "b.one", count_and_free);
    reply(world, receive(world, "a.one"), FREE);
    reply(world, receive(world, "b.one"), FREE);
    assert_int_equal(world->callbacks, 1);
    reply(world, receive(world, "a.two"), FREE);
    assert_int_equal(world->callbacks, 2);
}

static void test_the_deadline(void **state)
{
    struct world *world = *state;
    assert_int_equal(dchk_set(world->client, "deadline", "20ms"), 0);
    const struct dchk_call *call = dchk_check(world->client, (const char *[]){"a.example"}, 1);
    assert_int_equal(dchk_answer_at(call, 0)->cause, DCHK_CAUSE_TIMEOUT);
}

static void test_without_descriptors_the_answer_is_unknown(void **state)
{
    struct world *world = *state;
    struct rlimit limit;
    assert_int_equal(getrlimit(RLIMIT_NOFILE, &limit), 0);
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &(struct rlimit){1, limit.rlim_max}), 0);
    const struct dchk_call *call = dchk_check(world->client, (const char *[]){"a.example"}, 1);
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &limit), 0);
    assert_int_equal(dchk_answer_at(call, 0)->result, DCHK_UNKNOWN);
    assert_int_equal(dchk_answer_at(call, 0)->cause, DCHK_CAUSE_LOCAL_ERROR);
}

static void test_idle_routes_make_room_for_new_ones(void **state)
{
    struct world *world = *state;
    assert_int_equal(dchk_set(world->client, "uris", "yes"), 0);
    struct dchk_call *kept = start(world, "a.example", NULL);
    for (unsigned port = 1; port <= 5000; port++) {
        char uri[64];
        snprintf(uri, sizeof uri, "iris:dchk1//127.0.0.1:%u/idn/a.example", port);
        struct dchk_call *call = start(world, uri, NULL);
        assert_int_equal(dchk_answered(call), 0);
        dchk_call_free(call); /* before anything is sent */
    }
    reply(world, receive(world, "a.example"), FREE);
    assert_int_equal(dchk_answer_at(kept, 0)->result, DCHK_AVAILABLE);
}

static void test_a_bad_option_changes_nothing(void **state)
{
    struct world *world = *state;
    assert_int_equal(dchk_set(world->client, "colour", "blue"), -1);
    assert_string_equal(dchk_error(world->client), "there is no option \"colour\"");
    assert_int_equal(dchk_set(world->client, "server", NULL), -1);
    start(world, "a.example", NULL);
    receive(world, "a.example");
}

int main(void)
{
#define TEST(function) cmocka_unit_test_setup_teardown(function, set_up, tear_down)
    const struct CMUnitTest tests[] = {
        TEST(test_an_answer_with_all_its_parts),
        TEST(test_callbacks_come_from_process_alone_and_cannot_trap_it),
        TEST(test_cancelling_frees_the_window_and_its_reply_answers_nothing),
        TEST(test_calls_take_turns),
        TEST(test_the_deadline),
        TEST(test_without_descriptors_the_answer_is_unknown),
        TEST(test_idle_routes_make_room_for_new_ones),
        TEST(test_a_bad_option_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
