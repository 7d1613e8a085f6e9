#include "tools/pin/listen_tcp.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <netinet/tcp.h>
#include <unistd.h>

#include "tools/pin/timer.h"

#define IDLE_SECONDS 30
#define ACCEPT_PAUSE (100 * CLOCK_MILLISECOND)

/* Beyond these, a client's next query stays unread. */
#define MAX_PENDING 256
#define MAX_UNSENT (256 << 10)

struct client {
    struct listen_tcp *listener;
    TAILQ_ENTRY(client) link;
    struct bufferevent *stream; /* NULL once it is closed, while requests still point here */
    struct event *resume;       /* the only place where it is freed, but for the listener's end */
    unsigned pending;
    bool has_ended; /* it will send no more */
};

TAILQ_HEAD(clients, client);

struct listen_tcp {
    int socket;
    struct request_queue *queue;
    struct event *acceptable;
    struct clients open; /* the least recently used first */
    struct clients closed;
    size_t open_count;
};

static void close_client(struct client *client)
{
    struct listen_tcp *listener = client->listener;
    bufferevent_free(client->stream);
    client->stream = NULL;
    TAILQ_REMOVE(&listener->open, client, link);
    TAILQ_INSERT_TAIL(&listener->closed, client, link);
    listener->open_count--;
    event_active(client->resume, 0, 0);
}

static void free_client(struct client *client)
{
    TAILQ_REMOVE(&client->listener->closed, client, link);
    event_free(client->resume);
    free(client);
}

static void send_reply(const struct request *request, struct text reply)
{
    struct client *client = request->route.transport;
    const uint16_t length = htons((uint16_t)reply.length);
    client->pending--;
    if (client->stream && (bufferevent_write(client->stream, &length, sizeof length) != 0 ||
                           bufferevent_write(client->stream, reply.data, reply.length) != 0))
        close_client(client);
    event_active(client->resume, 0, 0);
}

static size_t unsent(const struct client *client)
{
    return evbuffer_get_length(bufferevent_get_output(client->stream));
}

static bool has_room(const struct client *client)
{
    return client->pending < MAX_PENDING && unsent(client) < MAX_UNSENT;
}

/* False if no whole message is there. */
static bool take_message(struct client *client)
{
    struct evbuffer *input = bufferevent_get_input(client->stream);
    const size_t length = evbuffer_get_length(input);
    struct text stream = {(const char *)evbuffer_pullup(input, -1), length};
    struct text message;
    if (!stream.data || !message_next(&stream, &message))
        return false;
    struct listen_tcp *listener = client->listener;
    TAILQ_REMOVE(&listener->open, client, link);
    TAILQ_INSERT_TAIL(&listener->open, client, link);
    client->pending++;
    const struct request_route route = {.send = send_reply, .transport = client};
    if (!request_accept(listener->queue, &route, message)) {
        client->pending--;
        client->has_ended = true; /* it does not speak DNS */
        stream.length = 0;
    }
    if (client->stream)
        evbuffer_drain(input, length - stream.length);
    return true;
}

static void on_resume(evutil_socket_t socket, short what, void *context)
{
    (void)socket, (void)what;
    struct client *client = context;
    while (client->stream && has_room(client) && take_message(client))
        ;
    if (!client->stream) {
        if (client->pending == 0)
            free_client(client);
    } else if (client->has_ended && client->pending == 0 && unsent(client) == 0) {
        close_client(client);
    } else if (client->has_ended || !has_room(client)) {
        bufferevent_disable(client->stream, EV_READ);
    } else if (!(bufferevent_get_enabled(client->stream) & EV_READ)) {
        bufferevent_enable(client->stream, EV_READ);
    }
}

static void on_data(struct bufferevent *stream, void *client)
{
    (void)stream;
    event_active(((struct client *)client)->resume, 0, 0);
}

static void on_end(struct bufferevent *stream, short what, void *context)
{
    struct client *client = context;
    /* One that has only stopped sending still gets its replies. */
    if ((what & BEV_EVENT_READING) && !(what & BEV_EVENT_ERROR)) {
        client->has_ended = true;
        on_data(stream, client);
    } else {
        close_client(client);
    }
}

static void add_client(struct listen_tcp *listener, int socket)
{
    struct event_base *base = event_get_base(listener->acceptable);
    struct client *client = calloc(1, sizeof *client);
    if (!client || !(client->resume = event_new(base, -1, 0, on_resume, client)) ||
        !(client->stream = bufferevent_socket_new(base, socket, BEV_OPT_CLOSE_ON_FREE))) {
        timer_free(client ? client->resume : NULL);
        free(client);
        close(socket);
        return;
    }
    if (listener->open_count == LISTEN_TCP_MAX_CLIENTS)
        close_client(TAILQ_FIRST(&listener->open));
    client->listener = listener;
    TAILQ_INSERT_TAIL(&listener->open, client, link);
    listener->open_count++;
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    const struct timeval idle = {.tv_sec = IDLE_SECONDS};
    bufferevent_set_timeouts(client->stream, &idle, &idle);
    bufferevent_setcb(client->stream, on_data, on_data, on_end, client);
    bufferevent_enable(client->stream, EV_READ);
}

static void on_acceptable(evutil_socket_t unused, short what, void *context)
{
    (void)unused, (void)what;
    struct listen_tcp *listener = context;
    struct event_base *base = event_get_base(listener->acceptable);
    const int socket = accept4(listener->socket, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    /* Without a descriptor to spare, the socket would stay readable and the loop would spin. */
    if (socket < 0 && (errno == EMFILE || errno == ENFILE)) {
        evtimer_assign(listener->acceptable, base, on_acceptable, listener);
        timer_set(listener->acceptable, ACCEPT_PAUSE);
        return;
    }
    event_assign(listener->acceptable, base, listener->socket, EV_READ, on_acceptable, listener);
    event_add(listener->acceptable, NULL);
    if (socket >= 0)
        add_client(listener, socket);
}

struct listen_tcp *listen_tcp_start(struct event_base *base, int socket,
                                    struct request_queue *queue, struct error *error)
{
    struct listen_tcp *listener = calloc(1, sizeof *listener);
    if (!listener ||
        !(listener->acceptable = event_new(base, socket, EV_READ, on_acceptable, listener))) {
        error_set(error, "out of memory");
        free(listener);
        close(socket);
        return NULL;
    }
    listener->socket = socket;
    listener->queue = queue;
    TAILQ_INIT(&listener->open);
    TAILQ_INIT(&listener->closed);
    event_add(listener->acceptable, NULL);
    return listener;
}

void listen_tcp_stop(struct listen_tcp *listener)
{
    if (!listener)
        return;
    while (!TAILQ_EMPTY(&listener->open))
        close_client(TAILQ_FIRST(&listener->open));
    for (struct client *next, *client = TAILQ_FIRST(&listener->closed); client; client = next) {
        next = TAILQ_NEXT(client, link);
        free_client(client);
    }
    event_free(listener->acceptable);
    close(listener->socket);
    free(listener);
}
