/*
 * bench-dns_rate udp|tcp|tls ADDRESS:PORT ZONE NAMES OUTSTANDING SECONDS
 * Keeps that many queries for the A records of n0.ZONE, n1.ZONE and so on under way, and prints the
 * answers a second. It fails if a query gets no address. Over TLS it is as good a client as the
 * forwarder is, since it has the same connection.
 */
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "tools/pin/connection.h"
#include "tools/pin/message.h"
#include "tools/pin/timer.h"

#define MAX_OUTSTANDING 256
#define TIMEOUT_SECONDS 5

struct slot {
    struct connection_query query;
    char bytes[MESSAGE_MAX_EMPTY];
};

struct load {
    struct dname zone;
    uint64_t names, outstanding, seconds;
    struct connection_group group;
    struct connection *connection;
    struct slot slots[MAX_OUTSTANDING];
    uint64_t sent, answered;
    int64_t started, stop_at;
};

static _Noreturn void fail(const char *reason)
{
    fprintf(stderr, "bench-dns_rate: %s\n", reason);
    _exit(EXIT_FAILURE);
}

/* Puts the next query into the slot, with the slot's number as its ID. False if time is up. */
static bool refill(struct load *load, struct slot *slot)
{
    if (clock_steady() >= load->stop_at)
        return false;
    struct dname name;
    struct writer wire = writer_on(name.wire, sizeof name.wire);
    WRITER_LITERAL(&wire, "\0n");
    writer_number(&wire, load->sent++ % load->names);
    name.wire[0] = (uint8_t)(wire.length - 1);
    writer_bytes(&wire, load->zone.wire, load->zone.length);
    name.length = (uint8_t)wire.length;
    struct writer query = writer_on(slot->bytes, sizeof slot->bytes);
    message_write_query(&query, &name, LDNS_RR_TYPE_A, 0);
    ldns_write_uint16(slot->bytes, (uint16_t)(slot - load->slots));
    slot->query.message = writer_written(&query);
    return true;
}

static void count(struct load *load, const struct slot *slot, struct text reply)
{
    if (!message_answers(reply, slot->query.message) || LDNS_ANCOUNT(reply.data) != 1)
        fail("a query got no answer, or a wrong one");
    load->answered++;
}

static void start_clock(struct load *load)
{
    load->started = clock_steady();
    load->stop_at = load->started + (int64_t)load->seconds * CLOCK_SECOND;
}

static void send_next(struct load *load, struct slot *slot)
{
    if (refill(load, slot) && !connection_send(load->connection, &slot->query))
        fail("cannot send");
    if (load->answered == load->sent)
        event_base_loopbreak(load->group.base);
}

static void on_reply(struct connection_query *query, struct text reply)
{
    count(query->context, (struct slot *)query, reply);
    send_next(query->context, (struct slot *)query);
}

static void on_connection(void *context, struct connection *connection, enum connection_event event,
                          const char *reason)
{
    struct load *load = context;
    if (event != CONNECTION_READY)
        fail(*reason ? reason : "the server closed the connection");
    load->connection = connection;
    start_clock(load);
    for (struct slot *slot = load->slots; slot < load->slots + load->outstanding; slot++) {
        slot->query = (struct connection_query){.done = on_reply, .context = load};
        send_next(load, slot);
    }
}

static void run_stream(struct load *load, const union address *server, bool uses_tls)
{
    struct error error = {"out of memory"};
    struct event_base *base = event_base_new();
    if (!base ||
        !connection_group_init(&load->group, base, TIMEOUT_SECONDS * CLOCK_SECOND, &error) ||
        !connection_open(&load->group, server, uses_tls, on_connection, load))
        fail(error.message);
    event_base_dispatch(base);
    connection_group_deinit(&load->group);
    event_base_free(base);
}

static void run_udp(struct load *load, const union address *server)
{
    const int fd = socket(server->any.sa_family, SOCK_DGRAM, 0);
    const struct timeval timeout = {.tv_sec = TIMEOUT_SECONDS};
    if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout) != 0 ||
        connect(fd, &server->any, address_size(server)) != 0)
        fail("cannot open a socket");
    start_clock(load);
    for (size_t started = 0; started == 0 || load->answered < load->sent;) {
        struct slot *slot = &load->slots[started];
        if (started < load->outstanding) {
            started++;
        } else {
            char buffer[MESSAGE_MAX_UDP];
            const ssize_t length = recv(fd, buffer, sizeof buffer, 0);
            if (length < MESSAGE_HEADER)
                fail("a query was lost");
            slot = &load->slots[ldns_read_uint16(buffer) % load->outstanding];
            count(load, slot, (struct text){buffer, (size_t)length});
        }
        if (refill(load, slot) && send(fd, slot->bytes, slot->query.message.length, 0) < 0)
            fail("cannot send");
    }
    close(fd);
}

int main(int argc, char **argv)
{
    static struct load load;
    struct error error = {"see the head of dns_rate_main.c for the arguments"};
    union address server;
    if (argc != 7 || !address_parse(text_of(argv[2]), 0, &server, &error) ||
        !dname_parse_zone(&load.zone, text_of(argv[3]), &error) ||
        !text_to_number(text_of(argv[4]), UINT32_MAX, &load.names) ||
        !text_to_number(text_of(argv[5]), MAX_OUTSTANDING, &load.outstanding) ||
        !text_to_number(text_of(argv[6]), 3600, &load.seconds) ||
        load.names * load.outstanding * load.seconds == 0)
        fail(error.message);
    signal(SIGPIPE, SIG_IGN);
    if (strcmp(argv[1], "udp") == 0)
        run_udp(&load, &server);
    else
        run_stream(&load, &server, strcmp(argv[1], "tls") == 0);
    printf("%.0f\n",
           (double)load.answered * CLOCK_SECOND / (double)(clock_steady() - load.started));
    return EXIT_SUCCESS;
}
