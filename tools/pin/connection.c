#include "tools/pin/connection.h"

#include <errno.h>
#include <event2/buffer.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <unistd.h>

#include "common/tls.h"
#include "tools/pin/message.h"
#include "tools/pin/timer.h"

#define IDLE_TIME (30 * CLOCK_SECOND)
#define MAX_UNSENT (4 << 20)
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
    int socket;
    int connect_error;
    SSL *ssl;
    struct event *readable, *writable, *timer;
    struct evbuffer *output;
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
    if (connection->output)
        evbuffer_free(connection->output);
    SSL_free(connection->ssl);
    if (connection->socket >= 0)
        close(connection->socket);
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
    ERR_clear_error();
    /* RFC 7858 section 3.4: a server may close at any time. */
    if (connection->has_replied || !connection->is_awaited)
        end(connection, CONNECTION_CLOSED, "");
    else
        end(connection, CONNECTION_REFUSED, "closed the connection without a reply");
}

/* False if the connection is broken. TLS writes to memory, so that many records share a send(). */
static bool flush(struct connection *connection)
{
    if (connection->ssl) {
        BIO *records = SSL_get_wbio(connection->ssl);
        char *data;
        const long length = BIO_get_mem_data(records, &data);
        if (length > 0 && evbuffer_add(connection->output, data, (size_t)length) != 0)
            return false;
        (void)BIO_reset(records);
    }
    if (evbuffer_get_length(connection->output) > 0 &&
        evbuffer_write(connection->output, connection->socket) < 0 && errno != EAGAIN)
        return false;
    return evbuffer_get_length(connection->output) == 0 ||
           event_add(connection->writable, NULL) == 0;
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
    ERR_clear_error();
    const int result = SSL_connect(connection->ssl);
    const bool goes_on = SSL_get_error(connection->ssl, result) == SSL_ERROR_WANT_READ;
    if (!flush(connection) || (result != 1 && !goes_on)) {
        tls_error(&error, "the TLS handshake failed");
        end(connection, CONNECTION_REFUSED, error.message);
    } else if (result == 1) {
        /* No session is ever offered for resumption, so the server has just signed with this. */
        const X509 *leaf = SSL_get0_peer_certificate(connection->ssl);
        if (pin_key_of(&connection->key, leaf ? X509_get_X509_PUBKEY(leaf) : NULL, &error))
            become_ready(connection);
        else
            end(connection, CONNECTION_REFUSED, error.message);
    }
}

static void finish_connecting(struct connection *connection)
{
    int number = connection->connect_error;
    if (number == 0)
        getsockopt(connection->socket, SOL_SOCKET, SO_ERROR, &number, &(socklen_t){sizeof number});
    if (number != 0) {
        /* What connect() itself reports has not come from the network, but on loopback. */
        const bool is_local = connection->connect_error != 0 && number != ECONNREFUSED;
        end(connection, is_local ? CONNECTION_UNREACHABLE : CONNECTION_REFUSED, strerror(number));
        return;
    }
    event_add(connection->readable, NULL);
    connection->state = SHAKING_HANDS;
    if (connection->ssl)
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
    else if (!flush(connection)) /* replies may have come before the end: reading will find it */
        shutdown(connection->socket, SHUT_RD);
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

/* The count of bytes, 0 if there are none now, or -1 at the end. */
static ssize_t receive(struct connection *connection)
{
    char *room = connection->input + connection->input_length;
    const size_t size = sizeof connection->input - connection->input_length;
    if (connection->ssl) {
        const int count = SSL_read(connection->ssl, room, (int)size);
        if (count > 0)
            return count;
        return SSL_get_error(connection->ssl, count) == SSL_ERROR_WANT_READ ? 0 : -1;
    }
    const ssize_t count = recv(connection->socket, room, size, 0);
    if (count > 0)
        return count;
    return count < 0 && errno == EAGAIN ? 0 : -1;
}

static void read_replies(struct connection *connection)
{
    const int64_t now = clock_steady();
    ssize_t count = 1;
    ERR_clear_error();
    for (int turn = 0; turn < READS_PER_TURN && (count = receive(connection)) > 0; turn++) {
        struct text stream = {connection->input, connection->input_length + (size_t)count};
        for (struct text reply; message_next(&stream, &reply);)
            deliver(connection, reply, now);
        memmove(connection->input, stream.data, stream.length);
        connection->input_length = stream.length;
    }
    if (count < 0)
        end_by_peer(connection);
    else if (count > 0) /* OpenSSL may have read ahead, which the socket would not tell */
        timer_set(connection->timer, 0);
    else if (connection->is_awaited) /* NSD holds its next reply until this one is acknowledged */
        setsockopt(connection->socket, IPPROTO_TCP, TCP_QUICKACK, &(int){1}, sizeof(int));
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
        if (connection->ssl && SSL_shutdown(connection->ssl) >= 0)
            flush(connection);
        end(connection, CONNECTION_CLOSED, "");
    } else {
        timer_set(connection->timer, connection->is_awaited ? timeout - quiet : timeout);
        if (connection->state == READY && connection->ssl && SSL_has_pending(connection->ssl))
            read_replies(connection);
    }
}

static bool prepare_tls(struct connection *connection)
{
    if (!(connection->ssl = SSL_new(connection->group->tls)))
        return false;
    SSL_set_bio(connection->ssl, BIO_new_socket(connection->socket, BIO_NOCLOSE),
                BIO_new(BIO_s_mem()));
    return SSL_get_rbio(connection->ssl) && SSL_get_wbio(connection->ssl);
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

    const int fd = socket(address->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    connection->socket = fd;
    if (fd < 0 || setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) != 0 ||
        (connect(fd, &address->any, address_size(address)) != 0 && errno != EINPROGRESS))
        connection->connect_error = errno;

    connection->readable =
        event_new(group->base, fd, EV_READ | EV_PERSIST, on_readable, connection);
    connection->writable = event_new(group->base, fd, EV_WRITE, on_writable, connection);
    connection->timer = evtimer_new(group->base, on_timer, connection);
    connection->output = evbuffer_new();
    if (!connection->readable || !connection->writable || !connection->timer ||
        !connection->output || (uses_tls && !prepare_tls(connection))) {
        destroy(connection);
        return NULL;
    }
    timer_set(connection->timer, group->timeout);
    if (connection->connect_error)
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
    if (evbuffer_get_length(connection->output) > MAX_UNSENT ||
        (connection->ssl ? SSL_write(connection->ssl, frame, (int)length) <= 0
                         : evbuffer_add(connection->output, frame, length) != 0))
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
    *group = (struct connection_group){base, tls_context_new(TLS_client_method(), error), timeout,
                                       LIST_HEAD_INITIALIZER(members)};
    if (!group->tls)
        return false;
    SSL_CTX_set_session_cache_mode(group->tls, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_options(group->tls, SSL_OP_NO_TICKET);
    SSL_CTX_set_read_ahead(group->tls, 1);
    return true;
}

void connection_group_deinit(struct connection_group *group)
{
    for (struct connection *next, *member = LIST_FIRST(&group->members); member; member = next) {
        next = LIST_NEXT(member, link);
        destroy(member);
    }
    SSL_CTX_free(group->tls);
}
