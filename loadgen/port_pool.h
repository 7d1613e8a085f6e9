/*
 * The sockets that queries leave from, and the record of each query sent.
 *
 * A nameNotFound does not repeat the name, so only its port and ID tie a reply to its query, and a
 * paused server may reply after any time. Therefore a port uses each ID once. When its IDs are
 * spent, another port takes its place; it listens a while longer, and then its number is shunned.
 */
#pragma once

#include "loadgen/options.h"

enum port_pool_state {
    PORT_POOL_WAITING,
    PORT_POOL_EXPIRED,
    PORT_POOL_REPLIED
};

struct port_pool_flight {
    int64_t due;
    int64_t left;
    uint32_t query;
    enum port_pool_state state;
};

struct port_pool_port {
    int socket;
    union address local;
    bool replaced;
    uint32_t first_id;
    uint32_t room;    /* IDs left */
    uint32_t used;    /* flights, in the order of their due times */
    uint32_t settled; /* flights before this one are no longer waiting */
    struct port_pool_port *next;
    struct port_pool_flight flights[];
};

struct port_pool;

/* The options must outlast them. */
struct port_pool *port_pool_open(const struct options *options, struct error *error);
void port_pool_close(struct port_pool *ports);

/* The port whose turn it is to send. It has room for at least one query. */
struct port_pool_port *port_pool_next(struct port_pool *ports, struct error *error);

/* Records a query as waiting, and returns its ID. */
uint16_t port_pool_launch(struct port_pool_port *port, uint32_t query, int64_t due, int64_t now);

/* The open port with that address, or NULL. */
struct port_pool_port *port_pool_at(const struct port_pool *ports, const union address *local);

/* The query that a reply with this ID belongs to, or NULL if the port has sent none with it. */
struct port_pool_flight *port_pool_find(struct port_pool_port *port, uint16_t id);

#define PORT_POOL_MAX_READY 16

/* Lists ports that have something to read, without waiting, and returns their number. */
size_t port_pool_ready(struct port_pool *ports, struct port_pool_port *ready[PORT_POOL_MAX_READY]);

/* For poll(): it has input when a port has. */
int port_pool_descriptor(const struct port_pool *ports);

typedef void port_pool_visitor(void *context, const struct port_pool_flight *flight);

/* Gives up on the waiting queries that were due up to that time, and tells of each. */
void port_pool_expire(struct port_pool *ports, int64_t time, port_pool_visitor *visit,
                      void *context);

/* Closes the spent ports that have listened for long enough. */
void port_pool_retire(struct port_pool *ports, int64_t now);

/* Replies so far that reached this machine but found our own buffers full. */
uint64_t port_pool_dropped(const struct port_pool *ports);
