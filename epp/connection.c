#include "epp/connection.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/clock.h"
#include "epp/wire/frame.h"

#define MAX_CHAIN_BYTES 32768
#define READS_PER_TURN 16 /* then the other connections get theirs */
#define LINGER (2 * CLOCK_SECOND)

enum state {
    HANDSHAKING,
    READING,
    ANSWERING, /* the owner owes a frame */
    WRITING,
    CLOSING,
    LINGERING
};

struct epp_connection {
    const struct epp_connection_handlers *handlers;
    void *owner;
    int socket;
    SSL *tls;
    enum state state;
    bool must_close;
    enum epp_connection_end end;
    const char *reason;
    struct event *ready; /* the socket, for what `awaited` says */
    short awaited;
    struct event *timer; /* the deadline, or another turn at once */
    int64_t deadline, timer_at;
    size_t max_frame;
    struct epp_frame_reader frame;
    char *unsent;
    size_t unsent_length;
};

/* A registrar is known by its certificate's fingerprint, so the issuer does not matter. */
static int check_dates(X509_STORE_CTX *store, void *unused)
{
    (void)unused;
    const X509 *certificate = X509_STORE_CTX_get0_cert(store);
    const int fault = X509_cmp_current_time(X509_get0_notAfter(certificate)) <= 0
                          ? X509_V_ERR_CERT_HAS_EXPIRED
                      : X509_cmp_current_time(X509_get0_notBefore(certificate)) >= 0
                          ? X509_V_ERR_CERT_NOT_YET_VALID
                          : X509_V_OK;
    X509_STORE_CTX_set_error(store, fault);
    return fault == X509_V_OK;
}

SSL_CTX *epp_connection_context(const char *certificate_path, const char *key_path,
                                struct error *error)
{
    SSL_CTX *context = tls_context_new(TLS_server_method(), error);
    if (!context || !tls_load_identity(context, certificate_path, key_path, error)) {
        SSL_CTX_free(context);
        return NULL;
    }
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
    SSL_CTX_set_cert_verify_callback(context, check_dates, NULL);
    SSL_CTX_set_max_cert_list(context, MAX_CHAIN_BYTES);
    /* No resumption: sessions are long, and each is to prove its certificate anew. */
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_num_tickets(context, 0);
    SSL_CTX_set_options(context, SSL_OP_NO_TICKET | SSL_OP_CIPHER_SERVER_PREFERENCE |
                                     SSL_OP_CLEANSE_PLAINTEXT);
    SSL_CTX_set_mode(context, SSL_MODE_RELEASE_BUFFERS | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);
    SSL_CTX_set_read_ahead(context, 1); /* one system call for a record, not two */
    return context;
}

static void on_event(evutil_socket_t socket, short what, void *context);

/* EV_READ, EV_WRITE or 0. */
static void await(struct epp_connection *connection, short what)
{
    if (what == connection->awaited)
        return;
    connection->awaited = what;
    event_del(connection->ready);
    event_assign(connection->ready, event_get_base(connection->ready), connection->socket,
                 (short)(what | EV_PERSIST), on_event, connection);
    if (what)
        event_add(connection->ready, NULL);
}

/* The timer is only ever moved forward, so a command that extends the deadline costs nothing. */
static void wake_by(struct epp_connection *connection, int64_t time)
{
    if (time >= connection->timer_at)
        return;
    connection->timer_at = time;
    const int64_t now = clock_steady();
    const int64_t wait = time > now ? (time - now) / 1000 + 1 : 0;
    event_add(connection->timer, &(struct timeval){wait / UTC_SECOND, wait % UTC_SECOND});
}

static void fail(struct epp_connection *connection, enum epp_connection_end end)
{
    connection->end = end;
    connection->state = CLOSING;
}

/* After a call of OpenSSL that did not succeed: waits for what it needs, or returns false. */
static bool await_tls(struct epp_connection *connection, int result)
{
    const int code = SSL_get_error(connection->tls, result);
    if (code == SSL_ERROR_WANT_READ || code == SSL_ERROR_WANT_WRITE) {
        await(connection, code == SSL_ERROR_WANT_READ ? EV_READ : EV_WRITE);
        return true;
    }
    const long verdict = SSL_get_verify_result(connection->tls);
    connection->reason = verdict != X509_V_OK ? X509_verify_cert_error_string(verdict)
                                              : ERR_reason_error_string(ERR_peek_error());
    ERR_clear_error();
    /* No close_notify may follow a fatal error. */
    SSL_set_quiet_shutdown(connection->tls, code != SSL_ERROR_ZERO_RETURN);
    fail(connection, connection->state == HANDSHAKING ? EPP_CONNECTION_HANDSHAKE_FAILED
                                                      : EPP_CONNECTION_CLOSED);
    return false;
}

static void shake_hands(struct epp_connection *connection)
{
    const int result = SSL_accept(connection->tls);
    if (result != 1) {
        await_tls(connection, result);
        return;
    }
    connection->state = ANSWERING;
    connection->handlers->opened(connection->owner, SSL_get0_peer_certificate(connection->tls));
}

static void read_frame(struct epp_connection *connection)
{
    enum epp_frame_state frame = EPP_FRAME_PARTIAL;
    for (int reads = 0; reads < READS_PER_TURN && frame == EPP_FRAME_PARTIAL; reads++) {
        size_t room = 0;
        void *space = epp_frame_space(&connection->frame, &room);
        const int count = SSL_read(connection->tls, space, (int)room);
        if (count <= 0) {
            await_tls(connection, count);
            return;
        }
        frame = epp_frame_advance(&connection->frame, (size_t)count, connection->max_frame);
    }
    if (frame == EPP_FRAME_PARTIAL) {
        wake_by(connection, 0);
    } else if (frame == EPP_FRAME_REFUSED) {
        fail(connection, EPP_CONNECTION_BAD_LENGTH);
    } else {
        connection->state = ANSWERING;
        connection->handlers->received(connection->owner, epp_frame_xml(&connection->frame));
        epp_frame_reset(&connection->frame);
    }
}

/* One call, since some clients fail if the length and the XML come in separate records. */
static void write_frame(struct epp_connection *connection, struct text frame)
{
    const int result = SSL_write(connection->tls, frame.data, (int)frame.length);
    if (result <= 0) {
        connection->state = WRITING;
        await_tls(connection, result);
        return;
    }
    free(connection->unsent);
    connection->unsent = NULL;
    connection->state = connection->must_close ? CLOSING : READING;
    await(connection, EV_READ);
    /* The socket does not tell of a pipelined command that OpenSSL has read already. */
    if (SSL_has_pending(connection->tls))
        wake_by(connection, 0);
}

/*
 * Closing a socket that has unread input resets the connection, and the client could lose the last
 * answer or alert. So we end our half, and discard input for a while. Returns whether it goes on.
 */
static bool linger(struct epp_connection *connection)
{
    if (connection->state == CLOSING) {
        SSL_shutdown(connection->tls);
        ERR_clear_error();
        shutdown(connection->socket, SHUT_WR);
        connection->state = LINGERING;
        connection->deadline = clock_steady() + LINGER;
        await(connection, EV_READ);
        connection->handlers->closing(connection->owner, connection->end, connection->reason);
    }
    char discarded[16384];
    const ssize_t count = read(connection->socket, discarded, sizeof discarded);
    return count > 0 || (count < 0 && errno == EAGAIN);
}

static void on_event(evutil_socket_t socket, short what, void *context)
{
    (void)socket;
    struct epp_connection *connection = context;
    bool is_late = false;
    if (what & EV_TIMEOUT) {
        connection->timer_at = INT64_MAX;
        is_late = clock_steady() >= connection->deadline;
    }
    if (is_late && connection->state != ANSWERING && connection->state != LINGERING)
        fail(connection, EPP_CONNECTION_TIMED_OUT);

    if (connection->state == LINGERING && is_late) {
        connection->handlers->closed(connection->owner);
        return;
    }
    if (connection->state == HANDSHAKING)
        shake_hands(connection);
    else if (connection->state == READING)
        read_frame(connection);
    else if (connection->state == WRITING)
        write_frame(connection, (struct text){connection->unsent, connection->unsent_length});

    if (connection->state == ANSWERING)
        await(connection, 0);
    else if (connection->state < CLOSING || linger(connection))
        wake_by(connection, connection->deadline);
    else
        connection->handlers->closed(connection->owner);
}

struct epp_connection *epp_connection_new(struct event_base *base, SSL_CTX *context, int socket,
                                          const struct epp_connection_handlers *handlers,
                                          void *owner)
{
    struct epp_connection *connection = malloc(sizeof *connection);
    if (!connection) {
        close(socket);
        return NULL;
    }
    *connection = (struct epp_connection){
        .handlers = handlers,
        .owner = owner,
        .socket = socket,
        .tls = SSL_new(context),
        .ready = event_new(base, socket, 0, on_event, connection),
        .timer = evtimer_new(base, on_event, connection),
        .timer_at = INT64_MAX,
    };
    if (!connection->tls || !connection->ready || !connection->timer ||
        !SSL_set_fd(connection->tls, socket)) {
        ERR_clear_error();
        epp_connection_free(connection);
        return NULL;
    }
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    await(connection, EV_READ);
    return connection;
}

void epp_connection_free(struct epp_connection *connection)
{
    if (connection->ready)
        event_free(connection->ready);
    if (connection->timer)
        event_free(connection->timer);
    SSL_free(connection->tls);
    close(connection->socket);
    epp_frame_reset(&connection->frame);
    free(connection->unsent);
    free(connection);
}

void epp_connection_limit(struct epp_connection *connection, int64_t deadline, size_t max_frame)
{
    connection->deadline = deadline;
    connection->max_frame = max_frame;
    wake_by(connection, deadline);
}

void epp_connection_send(struct epp_connection *connection, struct text frame)
{
    write_frame(connection, frame);
    if (connection->state == WRITING) {
        connection->unsent = malloc(frame.length);
        connection->unsent_length = frame.length;
        if (connection->unsent)
            memcpy(connection->unsent, frame.data, frame.length);
        else
            fail(connection, EPP_CONNECTION_CLOSED);
    }
    wake_by(connection, connection->state == CLOSING ? 0 : connection->deadline);
}

void epp_connection_close(struct epp_connection *connection)
{
    connection->must_close = true;
    if (connection->state == READING) {
        connection->state = CLOSING;
        wake_by(connection, 0);
    }
}
