#include "tools/pin/request.h"

#include "common/clock.h"

bool request_accept(struct request_queue *queue, const struct request_route *route,
                    struct text message)
{
    ++*(route->is_udp ? &queue->counts.udp : &queue->counts.tcp);
    if (!message_is_query(message)) {
        queue->counts.malformed++;
        return false;
    }
    struct request *request = malloc(sizeof *request + message.length);
    if (!request) {
        queue->counts.overloaded++;
        return false;
    }
    *request = (struct request){.queue = queue, .route = *route, .arrived = clock_steady()};
    memcpy(request->bytes, message.data, message.length);
    LIST_INSERT_HEAD(&queue->pending, request, link);
    queue->pending_count++;

    const ldns_pkt_rcode rcode =
        message_read_query(&request->query, (struct text){request->bytes, message.length});
    /* No real query is this long, and the limit bounds the memory that pending ones take. */
    if (rcode != LDNS_RCODE_NOERROR || message.length > MESSAGE_MAX_UDP) {
        queue->counts.malformed++;
        request_reply_error(request, rcode != LDNS_RCODE_NOERROR ? rcode : LDNS_RCODE_FORMERR);
    } else if (queue->pending_count > REQUEST_MAX_PENDING) {
        queue->counts.overloaded++;
        request_reply_error(request, LDNS_RCODE_SERVFAIL);
    } else {
        queue->handler(request);
    }
    return true;
}

static void finish(struct request *request, struct text reply)
{
    request->route.send(request, reply);
    LIST_REMOVE(request, link);
    request->queue->pending_count--;
    free(request);
}

void request_reply(struct request *request, struct text reply)
{
    char buffer[MESSAGE_MAX];
    struct writer writer = writer_on(buffer, sizeof buffer);
    const size_t limit = request->route.is_udp ? request->query.udp_size : MESSAGE_MAX;
    request->queue->counts.truncated += reply.length > limit;
    message_write_reply(&writer, &request->query, reply, limit);
    finish(request, writer_written(&writer));
}

void request_reply_error(struct request *request, ldns_pkt_rcode rcode)
{
    char buffer[MESSAGE_MAX_EMPTY];
    struct writer writer = writer_on(buffer, sizeof buffer);
    message_write_error(&writer, &request->query, rcode);
    finish(request, writer_written(&writer));
}

void request_queue_clear(struct request_queue *queue)
{
    for (struct request *next, *request = LIST_FIRST(&queue->pending); request; request = next) {
        next = LIST_NEXT(request, link);
        free(request);
    }
    LIST_INIT(&queue->pending);
    queue->pending_count = 0;
}
