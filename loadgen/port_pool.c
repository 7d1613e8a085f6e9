#include "loadgen/port_pool.h"

#include <errno.h>
#include <linux/sock_diag.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/random.h"

/*
 * RFC 4993 section 3.1.1: IDs should not be sequential, and 0xFFFF is reserved. Steps of a fixed
 * size modulo 0xFFFF reach every other ID once, and can be traced back without a table.
 */
#define ID_COUNT 0xFFFFU
#define ID_STEP 40507U
#define ID_STEP_INVERSE 11173U
_Static_assert((ID_STEP * ID_STEP_INVERSE) % ID_COUNT == 1, "a step back undoes a step");

#define MAX_FLIGHTS (16U << 20) /* of all ports in use: with many, each gets fewer IDs */
#define LINGER (5 * CLOCK_SECOND)
#define SHUN (120 * CLOCK_SECOND) /* the longest life of a packet, as RFC 793 reckons it */
#define MAX_ATTEMPTS 1000
#define BUFFER_BYTES (4 << 20)

/* A place in the order of sending: a local address, and the port that it has at present. */
struct lane {
    union address source;
    struct port_pool_port *port;
};

struct port_pool {
    const struct options *options;
    int epoll;
    uint64_t random;
    uint64_t dropped; /* by ports that are closed */
    struct port_pool_port *all;
    int64_t shunned_until[UINT16_MAX + 1];
    struct port_pool_port *by_number[UINT16_MAX + 1];
    uint32_t turn;
    struct lane lanes[];
};

/* A random address of the prefix. */
static union address address_in(const struct prefix *prefix, uint64_t *random)
{
    union address address = {.v6.sin6_family = prefix->is_v6 ? AF_INET6 : AF_INET};
    uint8_t *bytes = prefix->is_v6 ? address.v6.sin6_addr.s6_addr : (uint8_t *)&address.v4.sin_addr;
    for (unsigned i = 0; i < (prefix->is_v6 ? 16U : 4U); i++) {
        unsigned fixed = prefix->length > 8 * i ? prefix->length - 8 * i : 0;
        /* Never a byte of 0 or 255, which may stand for a whole network. */
        unsigned host = fixed < 8 ? (1 + random_below(random, 254)) & (0xFFU >> fixed) : 0;
        bytes[i] = (uint8_t)((i < 8 ? prefix->high : prefix->low) >> (56 - i % 8 * 8) | host);
    }
    return address;
}

static bool connect_port(struct port_pool *ports, const union address *source,
                         struct port_pool_port *port, struct error *error)
{
    const union address *server = &ports->options->server;
    port->socket = socket(server->any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (port->socket < 0)
        return error_system(error, "cannot open a socket%s",
                            errno == EMFILE ? " (lower --sockets, or raise ulimit -n)" : "");
    /* The system may grant less. If replies then overflow, port_pool_dropped() says so. */
    const int bytes = BUFFER_BYTES;
    setsockopt(port->socket, SOL_SOCKET, SO_RCVBUF, &bytes, sizeof bytes);
    setsockopt(port->socket, SOL_SOCKET, SO_SNDBUF, &bytes, sizeof bytes);
    if (bind(port->socket, &source->any, address_size(source)) < 0)
        return error_system(error, "cannot send from %s (a --source must be this machine's own)",
                            address_format(source).text);

    /* Being connected saves a route lookup for each query, and keeps out others' datagrams. */
    socklen_t size = sizeof port->local;
    if (connect(port->socket, &server->any, address_size(server)) < 0 ||
        getsockname(port->socket, &port->local.any, &size) < 0)
        return error_system(error, "cannot reach %s", address_format(server).text);
    return true;
}

static bool open_port(struct port_pool *ports, struct lane *lane, struct error *error)
{
    uint32_t room = MAX_FLIGHTS / ports->options->sockets;
    if (room > ID_COUNT)
        room = ID_COUNT;
    struct port_pool_port *port = malloc(sizeof *port + room * sizeof *port->flights);
    if (!port)
        return error_set(error, "out of memory");
    *port = (struct port_pool_port){
        .first_id = random_below(&ports->random, ID_COUNT), .room = room, .next = ports->all};
    if (lane->port)
        lane->port->replaced = true;
    ports->all = lane->port = port;

    for (int attempt = 1; connect_port(ports, &lane->source, port, error); attempt++) {
        /* Given the number of an absent local server, a port would receive its own queries. */
        const uint16_t number = address_port(&port->local);
        if (!ports->by_number[number] && ports->shunned_until[number] <= clock_steady() &&
            number != address_port(&ports->options->server)) {
            ports->by_number[number] = port;
            struct epoll_event event = {.events = EPOLLIN, .data.ptr = port};
            return epoll_ctl(ports->epoll, EPOLL_CTL_ADD, port->socket, &event) == 0 ||
                   error_system(error, "cannot watch a socket");
        }
        if (attempt == MAX_ATTEMPTS)
            return error_set(error, "no unused source port is left; lower --sockets");
        close(port->socket);
    }
    return false;
}

static uint32_t dropped_by(const struct port_pool_port *port)
{
    uint32_t counters[SK_MEMINFO_VARS] = {0};
    socklen_t size = sizeof counters;
    getsockopt(port->socket, SOL_SOCKET, SO_MEMINFO, counters, &size);
    return counters[SK_MEMINFO_DROPS];
}

static void close_port(struct port_pool_port **link)
{
    struct port_pool_port *port = *link;
    *link = port->next;
    if (port->socket >= 0)
        close(port->socket);
    free(port);
}

struct port_pool *port_pool_open(const struct options *options, struct error *error)
{
    struct port_pool *ports = calloc(1, sizeof *ports + options->sockets * sizeof *ports->lanes);
    if (!ports) {
        error_set(error, "out of memory");
        return NULL;
    }
    ports->options = options;
    ports->random = options->traffic.seed;
    ports->epoll = epoll_create1(EPOLL_CLOEXEC);
    bool opened = ports->epoll >= 0 || error_system(error, "cannot watch sockets");
    for (uint32_t i = 0; i < options->sockets; i++) {
        ports->lanes[i].source =
            options->source_count > 0
                ? address_in(&options->sources[i % options->source_count], &ports->random)
                : (union address){.v6.sin6_family = options->server.any.sa_family};
    }
    /* IDs owe nothing to the seed, or replies to an earlier run could match this one's queries. */
    ports->random = (uint64_t)clock_steady();
    for (uint32_t i = 0; opened && i < options->sockets; i++)
        opened = open_port(ports, &ports->lanes[i], error);
    if (opened)
        return ports;
    port_pool_close(ports);
    return NULL;
}

void port_pool_close(struct port_pool *ports)
{
    if (!ports)
        return;
    while (ports->all)
        close_port(&ports->all);
    if (ports->epoll >= 0)
        close(ports->epoll);
    free(ports);
}

struct port_pool_port *port_pool_next(struct port_pool *ports, struct error *error)
{
    struct lane *lane = &ports->lanes[ports->turn];
    ports->turn = (ports->turn + 1) % ports->options->sockets;
    return lane->port->room > 0 || open_port(ports, lane, error) ? lane->port : NULL;
}

uint16_t port_pool_launch(struct port_pool_port *port, uint32_t query, int64_t due, int64_t now)
{
    port->room--;
    port->flights[port->used] = (struct port_pool_flight){due, now, query, PORT_POOL_WAITING};
    return (uint16_t)((port->first_id + port->used++ * ID_STEP) % ID_COUNT);
}

struct port_pool_port *port_pool_at(const struct port_pool *ports, const union address *local)
{
    struct port_pool_port *port = ports->by_number[address_port(local)];
    return port && address_equal(&port->local, local) ? port : NULL;
}

struct port_pool_flight *port_pool_find(struct port_pool_port *port, uint16_t id)
{
    uint32_t index = (id + ID_COUNT - port->first_id) % ID_COUNT * ID_STEP_INVERSE % ID_COUNT;
    return id < ID_COUNT && index < port->used ? &port->flights[index] : NULL;
}

size_t port_pool_ready(struct port_pool *ports, struct port_pool_port *ready[PORT_POOL_MAX_READY])
{
    struct epoll_event events[PORT_POOL_MAX_READY];
    int count = epoll_wait(ports->epoll, events, PORT_POOL_MAX_READY, 0);
    for (int i = 0; i < count; i++)
        ready[i] = events[i].data.ptr;
    return count > 0 ? (size_t)count : 0;
}

int port_pool_descriptor(const struct port_pool *ports)
{
    return ports->epoll;
}

void port_pool_expire(struct port_pool *ports, int64_t time, port_pool_visitor *visit,
                      void *context)
{
    for (struct port_pool_port *port = ports->all; port; port = port->next) {
        for (; port->settled < port->used; port->settled++) {
            struct port_pool_flight *flight = &port->flights[port->settled];
            if (flight->state != PORT_POOL_WAITING)
                continue;
            if (flight->due > time)
                break;
            flight->state = PORT_POOL_EXPIRED;
            visit(context, flight);
        }
    }
}

void port_pool_retire(struct port_pool *ports, int64_t now)
{
    for (struct port_pool_port **link = &ports->all; *link;) {
        const struct port_pool_port *port = *link;
        if (!port->replaced || port->settled < port->used ||
            now < port->flights[port->used - 1].due + ports->options->timeout + LINGER) {
            link = &(*link)->next;
            continue;
        }
        ports->shunned_until[address_port(&port->local)] = now + SHUN;
        ports->by_number[address_port(&port->local)] = NULL;
        ports->dropped += dropped_by(port);
        close_port(link);
    }
}

uint64_t port_pool_dropped(const struct port_pool *ports)
{
    uint64_t dropped = ports->dropped;
    for (const struct port_pool_port *port = ports->all; port; port = port->next)
        dropped += dropped_by(port);
    return dropped;
}
