#include "loadgen/ports.h"

#include <errno.h>
#include <linux/sock_diag.h>
#include <poll.h>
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
    struct ports_port *port;
};

struct ports {
    const struct plan *plan;
    int epoll;
    uint64_t random;
    uint64_t dropped; /* by ports that are closed */
    struct ports_port *all;
    int64_t shunned_until[UINT16_MAX + 1];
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

static bool connect_port(struct ports *ports, const union address *source, struct ports_port *port,
                         struct error *error)
{
    const union address *server = &ports->plan->server;
    port->socket = socket(server->any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (port->socket < 0)
        return error_system(error, "cannot open a socket%s",
                            errno == EMFILE ? " (lower --sockets, or raise ulimit -n)" : "");
    /* The system may grant less. If replies then overflow, ports_dropped() says so. */
    const int bytes = BUFFER_BYTES;
    setsockopt(port->socket, SOL_SOCKET, SO_RCVBUF, &bytes, sizeof bytes);
    setsockopt(port->socket, SOL_SOCKET, SO_SNDBUF, &bytes, sizeof bytes);
    if (bind(port->socket, &source->any, address_size(source)) < 0)
        return error_system(error, "cannot send from %s (a --source must be this machine's own)",
                            address_format(source).text);

    /* Being connected saves a route lookup for each query, and keeps out others' datagrams. */
    union address local = {0};
    socklen_t size = sizeof local;
    if (connect(port->socket, &server->any, address_size(server)) < 0 ||
        getsockname(port->socket, &local.any, &size) < 0)
        return error_system(error, "cannot reach %s", address_format(server).text);
    port->number = address_port(&local);
    return true;
}

static bool open_port(struct ports *ports, struct lane *lane, struct error *error)
{
    uint32_t room = MAX_FLIGHTS / ports->plan->sockets;
    if (room > ID_COUNT)
        room = ID_COUNT;
    struct ports_port *port = malloc(sizeof *port + room * sizeof *port->flights);
    if (!port)
        return error_set(error, "out of memory");
    *port = (struct ports_port){
        .first_id = random_below(&ports->random, ID_COUNT), .room = room, .next = ports->all};
    if (lane->port)
        lane->port->replaced = true;
    ports->all = lane->port = port;

    for (int attempt = 1; connect_port(ports, &lane->source, port, error); attempt++) {
        /* Given the number of an absent local server, a port would receive its own queries. */
        if (ports->shunned_until[port->number] <= clock_steady() &&
            port->number != address_port(&ports->plan->server)) {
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

static uint32_t dropped_by(const struct ports_port *port)
{
    uint32_t counters[SK_MEMINFO_VARS] = {0};
    socklen_t size = sizeof counters;
    getsockopt(port->socket, SOL_SOCKET, SO_MEMINFO, counters, &size);
    return counters[SK_MEMINFO_DROPS];
}

static void close_port(struct ports_port **link)
{
    struct ports_port *port = *link;
    *link = port->next;
    if (port->socket >= 0)
        close(port->socket);
    free(port);
}

struct ports *ports_open(const struct plan *plan, struct error *error)
{
    struct ports *ports = calloc(1, sizeof *ports + plan->sockets * sizeof *ports->lanes);
    if (!ports) {
        error_set(error, "out of memory");
        return NULL;
    }
    ports->plan = plan;
    ports->random = plan->traffic.seed;
    ports->epoll = epoll_create1(EPOLL_CLOEXEC);
    bool opened = ports->epoll >= 0 || error_system(error, "cannot watch sockets");
    for (uint32_t i = 0; i < plan->sockets; i++) {
        ports->lanes[i].source =
            plan->source_count > 0
                ? address_in(&plan->sources[i % plan->source_count], &ports->random)
                : (union address){.v6.sin6_family = plan->server.any.sa_family};
    }
    /* IDs owe nothing to the seed, or replies to an earlier run could match this one's queries. */
    ports->random = (uint64_t)clock_steady();
    for (uint32_t i = 0; opened && i < plan->sockets; i++)
        opened = open_port(ports, &ports->lanes[i], error);
    if (opened)
        return ports;
    ports_close(ports);
    return NULL;
}

void ports_close(struct ports *ports)
{
    if (!ports)
        return;
    while (ports->all)
        close_port(&ports->all);
    if (ports->epoll >= 0)
        close(ports->epoll);
    free(ports);
}

struct ports_port *ports_next(struct ports *ports, struct error *error)
{
    struct lane *lane = &ports->lanes[ports->turn];
    ports->turn = (ports->turn + 1) % ports->plan->sockets;
    return lane->port->room > 0 || open_port(ports, lane, error) ? lane->port : NULL;
}

uint16_t ports_launch(struct ports_port *port, uint32_t query, int64_t due)
{
    port->room--;
    port->flights[port->used] = (struct ports_flight){due, query, PORTS_WAITING};
    return (uint16_t)((port->first_id + port->used++ * ID_STEP) % ID_COUNT);
}

struct ports_flight *ports_find(struct ports_port *port, uint16_t id)
{
    uint32_t index = (id + ID_COUNT - port->first_id) % ID_COUNT * ID_STEP_INVERSE % ID_COUNT;
    return id < ID_COUNT && index < port->used ? &port->flights[index] : NULL;
}

size_t ports_ready(struct ports *ports, struct ports_port *ready[PORTS_MAX_READY])
{
    struct epoll_event events[PORTS_MAX_READY];
    int count = epoll_wait(ports->epoll, events, PORTS_MAX_READY, 0);
    for (int i = 0; i < count; i++)
        ready[i] = events[i].data.ptr;
    return count > 0 ? (size_t)count : 0;
}

/* Not epoll_wait(), which counts in milliseconds. */
void ports_wait(struct ports *ports, int64_t time)
{
    struct pollfd watched = {.fd = ports->epoll, .events = POLLIN};
    ppoll(&watched, 1, &(struct timespec){time / CLOCK_SECOND, time % CLOCK_SECOND}, NULL);
}

void ports_expire(struct ports *ports, int64_t time, ports_mourner *mourn, void *context)
{
    for (struct ports_port *port = ports->all; port; port = port->next) {
        for (; port->settled < port->used; port->settled++) {
            struct ports_flight *flight = &port->flights[port->settled];
            if (flight->state != PORTS_WAITING)
                continue;
            if (flight->due > time)
                break;
            flight->state = PORTS_EXPIRED;
            mourn(context, flight);
        }
    }
}

void ports_retire(struct ports *ports, int64_t now)
{
    for (struct ports_port **link = &ports->all; *link;) {
        const struct ports_port *port = *link;
        if (!port->replaced || port->settled < port->used ||
            now < port->flights[port->used - 1].due + ports->plan->timeout + LINGER) {
            link = &(*link)->next;
            continue;
        }
        ports->shunned_until[port->number] = now + SHUN;
        ports->dropped += dropped_by(port);
        close_port(link);
    }
}

uint64_t ports_dropped(const struct ports *ports)
{
    uint64_t dropped = ports->dropped;
    for (const struct ports_port *port = ports->all; port; port = port->next)
        dropped += dropped_by(port);
    return dropped;
}
