/* A query that a client has sent us, from its arrival to its reply. */
#pragma once

#include <sys/queue.h>

#include "tools/pin/message.h"

#define REQUEST_MAX_PENDING 10000

struct request;

/* It must reply to the request exactly once, now or later. */
typedef void request_handler(struct request *request);

/* Where the listeners of one address hand in their queries. */
struct request_queue {
    request_handler *handler;
    void *context;
    LIST_HEAD(, request) pending;
    size_t pending_count;
    struct {
        uint64_t udp, tcp, malformed, overloaded, truncated;
    } counts;
};

/* How a reply finds its way back. */
struct request_route {
    void (*send)(const struct request *request, struct text reply);
    void *transport;
    bool is_udp;
    struct {
        char bytes[80];
    } peer; /* for the transport's own use */
};

struct request {
    struct request_queue *queue;
    LIST_ENTRY(request) link;
    struct request_route route;
    struct message_query query;
    int64_t arrived;
    void *context; /* for the handler's own use */
    char bytes[];
};

/*
 * Takes a message from the network. If this returns true, the route's `send` has been or will be
 * called exactly once. Malformed queries are answered here, and never reach the handler.
 */
bool request_accept(struct request_queue *queue, const struct request_route *route,
                    struct text message);

/* Each frees the request. The reply must be one that message_answers() the query. */
void request_reply(struct request *request, struct text reply);
void request_reply_error(struct request *request, ldns_pkt_rcode rcode);

/* Frees the pending requests, without replies. */
void request_queue_clear(struct request_queue *queue);
