#include "tools/pin/connection.h"

#include <errno.h>
#include <netinet/tcp.h>

#include "tools/pin/channel.h"
#include "tools/pin/message.h"
#include "tools/pin/timer.h"

#define IDLE_TIME (30 * CLOCK_SECOND)
#define READS_PER_TURN 256

enum state {
    CONNECTING,
    SHAKING_HANDS,
    READY
};

struct connection {
    struct connection_group *group;
    LIST_ENTRY(connection) link;
    connection_callback *callback; /* NULL once it is retired */
    void *context;
    enum state state;
    struct channel channel;
    struct event *readable, *writable, *timer;
    TAILQ_HEAD(, connection_query) queries; /* oldest first, as replies mostly are */
    uint16_t next_id;
    bool has_replied;
    bool is_awaited;   /* the server owes us a handshake or a reply */
    int64_t active_at; /* since then it has owed it, or has been idle */
    struct pin_key key;
    size_t input_length;
    char input[2 + MESSAGE_MAX];
};

static void destroy(struct connection *connection)
{
    LIST_REMOVE(connection, link);
    timer_free(connection->readable);
    timer_free(connection->writable);
    timer_free(connection->timer);
    channel_close(&connection->channel);
    free(connection);
}

static void end(struct connection *connection, enum connection_event event, const char *reason)
{
    if (connection->callback)
        connection->callback(connection->context, connection, event, reason);
    for (struct connection_query *query; (query = TAILQ_FIRST(&connection->queries));) {
        connection_cancel(query);
        query->done(query, TEXT(""));
    }
    destroy(connection);
}

static void end_by_peer(struct connection *connection)
{
    /* RFC 7858 section 3.4: a server may close at any time. */
    if (connection->has_replied || !connection->is_awaited)
        end(connection, CONNECTION_CLOSED, "");
    else
        end(connection, CONNECTION_REFUSED, "closed the connection without a reply");
}

static void flush(struct connection *connection)
{
    const enum channel_result result = channel_flush(&connection->channel);
    if (result == CHANNEL_AGAIN)
        event_add(connection->writable, NULL);
    else if (result == CHANNEL_FAILED) /* replies may have come before the end: reading finds it */
        shutdown(connection->channel.socket, SHUT_RD);
}

static void become_ready(struct connection *connection)
{
    connection->state = READY;
    connection->is_awaited = false;
    connection->active_at = clock_steady();
    if (connection->callback)
        connection->callback(connection->context, connection, CONNECTION_READY, "");
}

static void shake_hands(struct connection *connection)
{
    struct error error;
    const enum channel_result result =
        channel_shake_hands(&connection->channel, &connection->key, &error);
    flush(connection);
    if (result == CHANNEL_DONE)
        become_ready(connection);
    else if (result == CHANNEL_FAILED)
        end(connection, CONNECTION_REFUSED, error.message);
}

static void finish_connecting(struct connection *connection)
{
    const int number = channel_connect_result(&connection->channel);
    if (number != 0) {
        /* What connect() itself reports has not come from the network, but on loopback. */
        const bool is_local = connection->channel.connect_error != 0 && number != ECONNREFUSED;
        end(connection, is_local ? CONNECTION_UNREACHABLE : CONNECTION_REFUSED, strerror(number));
        return;
    }
    event_add(connection->readable, NULL);
    connection->state = SHAKING_HANDS;
    if (connection->channel.ssl)
        shake_hands(connection);
    else
        become_ready(connection);
}

static void on_writable(evutil_socket_t socket, short what, void *context)
{
    (void)socket, (void)what;
    struct connection *connection = context;
    if (connection->state == CONNECTING)
        finish_connecting(connection);
    else
        flush(connection);
}

static void deliver(struct connection *connection, struct text reply, int64_t now)
{
    if (reply.length < MESSAGE_HEADER)
        return;
    struct connection_query *query = TAILQ_FIRST(&connection->queries);
    while (query && !(query->id == message_u16(reply, 0) && message_answers(reply, query->message)))
        query = TAILQ_NEXT(query, link);
    if (query)
        connection_cancel(query);
    /* A late reply shows that the server is alive, unless a query is still waiting for its own. */
    if (query || TAILQ_EMPTY(&connection->queries)) {
        connection->is_awaited = !TAILQ_EMPTY(&connection->queries);
        connection->active_at = now;
    }
    if (query) {
        connection->has_replied = true;
        query->done(query, reply);
    }
}

static void read_replies(struct connection *connection)
{
    const int64_t now = clock_steady();
    ssize_t count = 0;
    for (int turn = 0; turn < READS_PER_TURN; turn++) {
        count = channel_read(&connection->channel, connection->input + connection->input_length,
                             sizeof connection->input - connection->input_length);
        if (count <= 0)
            break;
        struct text stream = {connection->input, connection->input_length + (size_t)count};
        for (struct text reply; message_next(&stream, &reply);)
            deliver(connection, reply, now);
        memmove(connection->input, stream.data, stream.length);
        connection->input_length = stream.length;
    }
    if (count < 0)
        end_by_peer(connection);
    else if (count > 0) /* others get their turn; the timer comes back for what was read ahead */
        timer_set(connection->timer, 0);
    else if (connection->is_awaited) /* NSD holds its next reply until this one is acknowledged */
        setsockopt(connection->channel.socket, IPPROTO_TCP, TCP_QUICKACK, &(int){1}, sizeof(int));
}

static void on_readable(evutil_socket_t socket, short what, void *context)
{
    (void)socket, (void)what;
    struct connection *connection = context;
    if (connection->state == READY)
        read_replies(connection);
    else
        shake_hands(connection);
}

static void on_timer(evutil_socket_t socket, short what, void *context)
{
    (void)socket, (void)what;
    struct connection *connection = context;
    const int64_t timeout = connection->group->timeout;
    const int64_t quiet = clock_steady() - connection->active_at;
    if (connection->is_awaited && quiet >= timeout) {
        end(connection, CONNECTION_TIMEOUT,
            connection->state == SHAKING_HANDS ? "no TLS handshake in time" : "no reply in time");
    } else if (TAILQ_EMPTY(&connection->queries) && (quiet >= IDLE_TIME || !connection->callback)) {
        channel_say_goodbye(&connection->channel);
        end(connection, CONNECTION_CLOSED, "");
    } else {
        timer_set(connection->timer, connection->is_awaited ? timeout - quiet : timeout);
        if (connection->state == READY && channel_has_input(&connection->channel))
            read_replies(connection);
    }
}

struct connection *connection_open(struct connection_group *group, const union address *address,
                                   bool uses_tls, connection_callback *callback, void *context)
{
    struct connection *connection = calloc(1, sizeof *connection);
    if (!connection)
        return NULL;
    connection->group = group;
    connection->callback = callback;
    connection->context = context;
    connection->is_awaited = true;
    connection->active_at = clock_steady();
    TAILQ_INIT(&connection->queries);
    LIST_INSERT_HEAD(&group->members, connection, link);

    const bool is_open = channel_open(&connection->channel, address, uses_tls ? group->tls : NULL);
    const int fd = connection->channel.socket;
    connection->readable =
        event_new(group->base, fd, EV_READ | EV_PERSIST, on_readable, connection);
    connection->writable = event_new(group->base, fd, EV_WRITE, on_writable, connection);
    connection->timer = evtimer_new(group->base, on_timer, connection);
    if (!is_open || !connection->readable || !connection->writable || !connection->timer) {
        destroy(connection);
        return NULL;
    }
    timer_set(connection->timer, group->timeout);
    if (connection->channel.connect_error)
        event_active(connection->writable, EV_WRITE, 0);
    else
        event_add(connection->writable, NULL);
    return connection;
}

const struct pin_key *connection_key(const struct connection *connection)
{
    return &connection->key;
}

bool connection_has_replied(const struct connection *connection)
{
    return connection->has_replied;
}

bool connection_send(struct connection *connection, struct connection_query *query)
{
    /* Each query gets a TLS record of its own: NSD does not look for a second one in a record. */
    char frame[2 + MESSAGE_MAX];
    const size_t length = 2 + query->message.length;
    memcpy(frame + 2, query->message.data, query->message.length);
    query->id = connection->next_id++;
    ldns_write_uint16(frame, (uint16_t)query->message.length);
    ldns_write_uint16(frame + 2, query->id);
    if (!channel_write(&connection->channel, frame, length))
        return false;
    if (!connection->is_awaited) {
        connection->is_awaited = true;
        connection->active_at = clock_steady();
    }
    query->connection = connection;
    TAILQ_INSERT_TAIL(&connection->queries, query, link);
    event_active(connection->writable, EV_WRITE, 0);
    return true;
}

void connection_cancel(struct connection_query *query)
{
    if (query->connection)
        TAILQ_REMOVE(&query->connection->queries, query, link);
    query->connection = NULL;
}

void connection_retire(struct connection *connection)
{
    connection->callback = NULL;
    timer_set(connection->timer, 0);
}

bool connection_group_init(struct connection_group *group, struct event_base *base, int64_t timeout,
                           struct error *error)
{
    *group = (struct connection_group){base, channel_tls_context(error), timeout,
                                       LIST_HEAD_INITIALIZER(members)};
    return group->tls != NULL;
}

void connection_group_deinit(struct connection_group *group)
{
    for (struct connection *next, *member = LIST_FIRST(&group->members); member; member = next) {
        next = LIST_NEXT(member, link);
        destroy(member);
    }
    SSL_CTX_free(group->tls);
}
