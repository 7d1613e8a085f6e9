#include "gateway/whois_server.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/tcp.h"
#include "gateway/whois_text.h"

#define MAX_SESSIONS 2048 /* further ones wait in the kernel's queue */
#define MAX_SESSIONS_PER_VISITOR 128
#define QUERY_TIME (10 * CLOCK_SECOND)
#define LINGER_TIME CLOCK_SECOND
#define SWEEP_TIME (250 * CLOCK_MILLISECOND)

enum step {
    STEP_READING,
    STEP_ASKING,
    /* To close with input unread would reset the connection, and the reply might be lost. */
    STEP_LINGERING
};

struct session {
    LIST_ENTRY(session) link;
    struct whois_server *server;
    struct visitor visitor;
    int fd;
    enum step step;
    int64_t began_at;
    int64_t deadline;
    struct dchk_call *call;
    size_t length;
    char query[WHOIS_MAX_QUERY];
};

struct whois_server {
    struct gateway *gateway;
    int listener; /* -1 once the gateway is stopping */
    int epoll;    /* holds the sessions that read, and the listener with no pointer */
    bool is_accepting;
    LIST_HEAD(, session) sessions;
    size_t session_count;
    int64_t sweep_at;
};

static bool watch(const struct whois_server *server, int fd, struct session *session)
{
    struct epoll_event event = {.events = EPOLLIN, .data.ptr = session};
    return epoll_ctl(server->epoll, EPOLL_CTL_ADD, fd, &event) == 0;
}

static void unwatch(const struct whois_server *server, int fd)
{
    epoll_ctl(server->epoll, EPOLL_CTL_DEL, fd, NULL);
}

static void close_session(struct session *session)
{
    LIST_REMOVE(session, link);
    session->server->session_count--;
    dchk_call_free(session->call);
    close(session->fd);
    free(session);
}

/* A new connection's buffer has room for all of it. */
static void send_reply(struct session *session, const struct writer *reply)
{
    send(session->fd, reply->data, reply->length, MSG_NOSIGNAL);
    shutdown(session->fd, SHUT_WR);
    session->step = STEP_LINGERING;
    session->deadline = clock_steady() + LINGER_TIME;
}

static void refuse(struct session *session, struct text name, enum dchk_result result,
                   const char *reason)
{
    char buffer[WHOIS_MAX_REPLY];
    struct writer reply = writer_on(buffer, sizeof buffer);
    whois_write_refusal(&reply, name, result, reason);
    send_reply(session, &reply);
    session->server->gateway->metrics.whois_refused++;
}

static void on_answered(void *context, struct dchk_call *call)
{
    struct session *session = context;
    struct gateway *gateway = session->server->gateway;
    char buffer[WHOIS_MAX_REPLY];
    struct writer reply = writer_on(buffer, sizeof buffer);
    whois_write_answer(&reply, dchk_answer_at(call, 0));
    send_reply(session, &reply);
    watch(session->server, session->fd, session);
    gateway->waiting--;
    gateway->metrics.whois_answered++;
    gateway_metrics_check(&gateway->metrics, call, session->began_at);
}

static void ask(struct session *session, struct text name)
{
    struct gateway *gateway = session->server->gateway;
    if (gateway_limiter_wait(&gateway->limiter, session->visitor, 1) > 0) {
        refuse(session, name, DCHK_UNKNOWN, dchk_cause_name(DCHK_CAUSE_LIMITED));
    } else if (!(session->call =
                     gateway_ask_one(gateway, session->visitor, name, on_answered, session))) {
        refuse(session, name, DCHK_UNKNOWN, dchk_cause_name(DCHK_CAUSE_LOCAL_ERROR));
    } else {
        unwatch(session->server, session->fd);
        session->step = STEP_ASKING;
        session->deadline = GATEWAY_NEVER; /* the library's own applies */
        gateway->waiting++;
    }
}

static void read_from(struct session *session)
{
    const size_t kept = session->step == STEP_READING ? session->length : 0;
    const ssize_t length =
        recv(session->fd, session->query + kept, sizeof session->query - kept, 0);
    if (length < 0 && (errno == EAGAIN || errno == EINTR))
        return;
    if (length < 0 || (length == 0 && session->step == STEP_LINGERING)) {
        close_session(session);
        return;
    }
    if (session->step != STEP_READING)
        return;
    session->length += (size_t)length;
    struct text name;
    const enum whois_query_result result =
        whois_read_query((struct text){session->query, session->length}, length == 0, &name);
    if (result == WHOIS_QUERY_READ)
        ask(session, name);
    else if (result == WHOIS_QUERY_TOO_LONG)
        refuse(session, TEXT(""), DCHK_INVALID, "the query is too long");
}

static size_t sessions_of(const struct whois_server *server, struct visitor visitor)
{
    size_t count = 0;
    for (const struct session *session = LIST_FIRST(&server->sessions); session;
         session = LIST_NEXT(session, link))
        count += session->visitor.key == visitor.key && session->step != STEP_LINGERING;
    return count;
}

/* False, with errno set, if there is none to be had. */
static bool accept_one(struct whois_server *server)
{
    struct session *session = malloc(sizeof *session);
    if (!session)
        return false;
    union address peer;
    const int fd = accept4(server->listener, &peer.any, &(socklen_t){sizeof peer},
                           SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0) {
        free(session);
        return false;
    }
    const int64_t now = clock_steady();
    *session = (struct session){
        .server = server,
        .visitor = gateway_limiter_visitor(&server->gateway->limiter, prefix_of(&peer)),
        .fd = fd,
        .began_at = now,
        .deadline = now + QUERY_TIME,
    };
    LIST_INSERT_HEAD(&server->sessions, session, link);
    server->session_count++;
    if (!watch(server, fd, session) ||
        (session->visitor.is_limited &&
         sessions_of(server, session->visitor) > MAX_SESSIONS_PER_VISITOR))
        refuse(session, TEXT(""), DCHK_UNKNOWN, "too many connections");
    return true;
}

/* When it is full or out of descriptors, it stops until the next sweep. */
static void accept_all(struct whois_server *server)
{
    while (server->session_count < MAX_SESSIONS && accept_one(server))
        continue;
    if (server->session_count >= MAX_SESSIONS || errno != EAGAIN) {
        unwatch(server, server->listener);
        server->is_accepting = false;
    }
}

static void sweep(struct whois_server *server, int64_t now)
{
    for (struct session *session = LIST_FIRST(&server->sessions), *next; session; session = next) {
        next = LIST_NEXT(session, link);
        if (session->deadline > now)
            continue;
        if (session->step == STEP_READING)
            refuse(session, TEXT(""), DCHK_UNKNOWN, "the query did not arrive in time");
        else
            close_session(session);
    }
    if (!server->is_accepting && server->listener >= 0)
        server->is_accepting = watch(server, server->listener, NULL);
    server->sweep_at = now + SWEEP_TIME;
}

int64_t whois_server_run(struct whois_server *server)
{
    struct epoll_event events[64];
    const int count = epoll_wait(server->epoll, events, COUNT_OF(events), 0);
    for (int i = 0; i < count; i++) {
        if (events[i].data.ptr)
            read_from(events[i].data.ptr);
        else
            accept_all(server);
    }
    if (server->gateway->is_stopping && server->listener >= 0) {
        while (accept_one(server))
            continue;
        close(server->listener);
        server->listener = -1;
    }
    const int64_t now = clock_steady();
    if (now >= server->sweep_at)
        sweep(server, now);
    return server->session_count > 0 || !server->is_accepting ? server->sweep_at : GATEWAY_NEVER;
}

struct whois_server *whois_server_start(struct gateway *gateway, union address *address,
                                        struct error *error)
{
    struct whois_server *server = malloc(sizeof *server);
    if (!server) {
        error_set(error, "out of memory");
        return NULL;
    }
    *server = (struct whois_server){
        .gateway = gateway,
        .listener = tcp_listen_dual(address, error),
        .epoll = epoll_create1(EPOLL_CLOEXEC),
    };
    if (server->listener >= 0 && (server->is_accepting = watch(server, server->listener, NULL)))
        return server;
    if (server->listener >= 0)
        error_system(error, "cannot start the WHOIS server");
    whois_server_stop(server);
    return NULL;
}

void whois_server_stop(struct whois_server *server)
{
    if (!server)
        return;
    for (struct session *session = LIST_FIRST(&server->sessions), *next; session; session = next) {
        next = LIST_NEXT(session, link);
        close_session(session);
    }
    if (server->listener >= 0)
        close(server->listener);
    if (server->epoll >= 0)
        close(server->epoll);
    free(server);
}

int whois_server_fd(const struct whois_server *server)
{
    return server->epoll;
}

bool whois_server_is_busy(const struct whois_server *server)
{
    return server->session_count > 0;
}
