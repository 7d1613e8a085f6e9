/*
 * The sockets that queries leave from, and the record of each query sent.
 *
 * A nameNotFound does not repeat the name, so only its port and ID tie a reply to its query, and a
 * paused server may reply after any time. Therefore a port uses each ID once. When its IDs are
 * spent, another port takes its place; it listens a while longer, and then its number is shunned.
 */
#pragma once

#include "loadgen/plan.h"

enum ports_state {
    PORTS_WAITING,
    PORTS_EXPIRED,
    PORTS_REPLIED
};

struct ports_flight {
    int64_t due;
    uint32_t query;
    enum ports_state state;
};

struct ports_port {
    int socket;
    uint16_t number;
    bool replaced;
    uint32_t first_id;
    uint32_t room;    /* IDs left */
    uint32_t used;    /* flights, in the order of their due times */
    uint32_t settled; /* flights before this one are no longer waiting */
    struct ports_port *next;
    struct ports_flight flights[];
};

struct ports;

/* The plan must outlast them. */
struct ports *ports_open(const struct plan *plan, struct error *error);
void ports_close(struct ports *ports);

/* The port whose turn it is to send. It has room for at least one query. */
struct ports_port *ports_next(struct ports *ports, struct error *error);

/* Records a query as waiting, and returns its ID. */
uint16_t ports_launch(struct ports_port *port, uint32_t query, int64_t due);

/* The query that a reply with this ID belongs to, or NULL if the port has sent none with it. */
struct ports_flight *ports_find(struct ports_port *port, uint16_t id);

#define PORTS_MAX_READY 16

/* Lists ports that have something to read, without waiting, and returns their number. */
size_t ports_ready(struct ports *ports, struct ports_port *ready[PORTS_MAX_READY]);

/* Waits for a reply or a signal, up to that many nanoseconds. */
void ports_wait(struct ports *ports, int64_t time);

typedef void ports_mourner(void *context, const struct ports_flight *flight);

/* Gives up on the waiting queries that were due up to that time, and tells of each. */
void ports_expire(struct ports *ports, int64_t time, ports_mourner *mourn, void *context);

/* Closes the spent ports that have listened for long enough. */
void ports_retire(struct ports *ports, int64_t now);

/* Replies so far that reached this machine but found our own buffers full. */
uint64_t ports_dropped(const struct ports *ports);
