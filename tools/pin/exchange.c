#include "tools/pin/exchange.h"

#include <event2/event_struct.h>
#include <sys/param.h>

#include "tools/pin/message.h"
#include "tools/pin/timer.h"

#define MAX_ATTEMPTS 4 /* under way at once */

/* After these parts of the timeout, the next server is tried beside one that is slow. */
#define CONNECT_PATIENCE 16
#define REPLY_PATIENCE 4

struct attempt {
    struct connection_query query;
    size_t server;
};

struct exchange {
    struct exchanger *exchanger;
    LIST_ENTRY(exchange) link;
    TAILQ_ENTRY(exchange) waiting_link;
    bool is_waiting;
    struct server_set *set;
    exchange_callback *callback;
    void *context;
    struct event timer;
    int64_t started;
    int64_t deadline;
    int64_t patient_until;
    struct attempt attempts[MAX_ATTEMPTS];
    bool is_spent[SERVER_SET_MAX]; /* the server has been asked, or has failed */
    uint8_t failures[SERVER_SET_MAX];
    size_t length;
    char query[];
};

/* What can be done next. */
struct choice {
    struct server *ready;   /* the best one that may be asked now */
    struct server *closed;  /* the best one to connect to */
    int64_t last_connected; /* when the latest connection under way was begun, or 0 */
};

static void set_waiting(struct exchange *exchange, bool is_waiting)
{
    if (is_waiting && !exchange->is_waiting)
        TAILQ_INSERT_TAIL(&exchange->exchanger->waiting, exchange, waiting_link);
    else if (!is_waiting && exchange->is_waiting)
        TAILQ_REMOVE(&exchange->exchanger->waiting, exchange, waiting_link);
    exchange->is_waiting = is_waiting;
}

static void detach(struct exchange *exchange)
{
    set_waiting(exchange, false);
    LIST_REMOVE(exchange, link);
    event_del(&exchange->timer);
    for (size_t i = 0; i < MAX_ATTEMPTS; i++)
        connection_cancel(&exchange->attempts[i].query);
}

static void finish(struct exchange *exchange, const struct exchange_result *result)
{
    detach(exchange);
    exchange->callback(exchange->context, result);
    server_set_release(exchange->set);
    free(exchange);
}

static const char *reason_of(const struct exchange *exchange, size_t server)
{
    const struct upstream *upstream = exchange->set->servers[server].upstream;
    switch (exchange->failures[server]) {
    case EXCHANGE_MISMATCH:
        return "its key matches no pin";
    case EXCHANGE_LAME:
        return "it does not serve the zone";
    case EXCHANGE_SILENT:
        return upstream->state == UPSTREAM_FAILED ? upstream->reason : "no reply in time";
    default:
        return upstream->reason;
    }
}

static void fail(struct exchange *exchange)
{
    const struct server_set *set = exchange->set;
    struct error error;
    struct writer line = writer_on(error.message, sizeof error.message);
    writer_format(&line, "no server of %s %s", dname_format(&set->zone).text,
                  set->count == 0 ? "has an address that can be found"
                  : set->pins     ? "satisfies a pin and answers"
                                  : "answers");
    for (size_t i = 0; i < set->count; i++)
        writer_format(&line, "%s %s: %s", i == 0 ? ":" : ";",
                      address_format(&set->servers[i].upstream->address).text,
                      reason_of(exchange, i));
    finish(exchange, &(struct exchange_result){.failure = exchange->failures[0],
                                               .reason = set->count ? reason_of(exchange, 0) : "",
                                               .message = writer_string(&line)});
}

static void give_up_on(struct exchange *exchange, size_t server, enum exchange_failure failure,
                       int64_t now)
{
    exchange->is_spent[server] = true;
    exchange->failures[server] = (uint8_t)failure;
    exchange->set->servers[server].trouble_at = now;
}

static enum exchange_failure failure_of(const struct upstream *upstream)
{
    if (upstream->state == UPSTREAM_READY)
        return EXCHANGE_MISMATCH;
    if (upstream->failure == CONNECTION_TIMEOUT)
        return EXCHANGE_SILENT;
    return upstream->failure == CONNECTION_REFUSED ? EXCHANGE_REFUSED : EXCHANGE_UNREACHABLE;
}

static void prefer(struct server **best, struct server *server)
{
    if (!*best || server->trouble_at < (*best)->trouble_at)
        *best = server;
}

static struct choice choose(struct exchange *exchange, int64_t now)
{
    struct choice choice = {0};
    struct server_set *set = exchange->set;
    for (size_t i = 0; i < set->count; i++) {
        struct server *server = &set->servers[i];
        const struct upstream *upstream = server->upstream;
        if (exchange->is_spent[i])
            continue;
        if (upstream->state == UPSTREAM_READY && server_set_admits(set, server))
            prefer(&choice.ready, server);
        else if (upstream->state == UPSTREAM_CONNECTING)
            choice.last_connected = MAX(choice.last_connected, upstream->since);
        /* An old connection with the wrong key proves nothing: the server may have a new key. */
        else if (upstream->state == UPSTREAM_CLOSED ||
                 upstream->since < exchange->started - exchange->exchanger->memory)
            prefer(&choice.closed, server);
        else
            give_up_on(exchange, i, failure_of(upstream), now);
    }
    return choice;
}

static void on_reply(struct connection_query *query, struct text reply);

static bool send_to(struct exchange *exchange, struct attempt *attempt, struct server *server,
                    int64_t now)
{
    attempt->server = (size_t)(server - exchange->set->servers);
    attempt->query = (struct connection_query){
        .message = {exchange->query, exchange->length}, .done = on_reply, .context = exchange};
    exchange->is_spent[attempt->server] = true;
    if (connection_send(server->upstream->connection, &attempt->query))
        return true;
    give_up_on(exchange, attempt->server, EXCHANGE_SILENT, now);
    return false;
}

/* Does what can be done now. Returns when to look again, or 0 if there is no hope. */
static int64_t proceed(struct exchange *exchange, int64_t now)
{
    const int64_t timeout = exchange->exchanger->pool.connections.timeout;
    struct attempt *unused = NULL;
    bool is_asking = false;
    for (struct attempt *each = exchange->attempts; each < exchange->attempts + MAX_ATTEMPTS;
         each++) {
        if (!each->query.connection) {
            unused = each;
            continue;
        }
        if (now < exchange->patient_until)
            return exchange->patient_until;
        is_asking = true;
        exchange->set->servers[each->server].trouble_at = now;
    }
    while (unused) {
        const struct choice choice = choose(exchange, now);
        const int64_t next_connect =
            choice.last_connected ? choice.last_connected + timeout / CONNECT_PATIENCE : now;
        if (choice.ready) {
            if (send_to(exchange, unused, choice.ready, now))
                return exchange->patient_until = now + timeout / REPLY_PATIENCE;
        } else if (choice.closed && now >= next_connect) {
            upstream_connect(choice.closed->upstream);
        } else if (choice.closed || choice.last_connected || exchange->set->searches > 0) {
            set_waiting(exchange, true);
            return choice.closed ? next_connect : exchange->deadline;
        } else {
            break;
        }
    }
    return is_asking ? exchange->deadline : 0;
}

/* It never ends the exchange itself, but leaves that to the timer. */
static void step(struct exchange *exchange, int64_t now)
{
    set_waiting(exchange, false);
    const int64_t next = now < exchange->deadline ? proceed(exchange, now) : 0;
    if (next == 0)
        exchange->deadline = now;
    timer_set(&exchange->timer, MIN(next, exchange->deadline) - now);
}

static void on_reply(struct connection_query *query, struct text reply)
{
    struct exchange *exchange = query->context;
    const size_t server = ((struct attempt *)query)->server;
    if (reply.length == 0) {
        exchange->is_spent[server] = false; /* the upstream knows whether to try again */
    } else if (message_rcode(reply) == LDNS_RCODE_SERVFAIL ||
               message_rcode(reply) == LDNS_RCODE_REFUSED ||
               message_rcode(reply) == LDNS_RCODE_NOTAUTH) {
        give_up_on(exchange, server, EXCHANGE_LAME, clock_steady());
    } else {
        finish(exchange, &(struct exchange_result){.reply = reply,
                                                   .server = &exchange->set->servers[server]});
        return;
    }
    exchange->patient_until = 0;
    step(exchange, clock_steady());
}

static void on_timer(evutil_socket_t socket, short what, void *context)
{
    (void)socket, (void)what;
    struct exchange *exchange = context;
    const int64_t now = clock_steady();
    if (now >= exchange->deadline)
        fail(exchange);
    else
        step(exchange, now);
}

static void on_change(evutil_socket_t socket, short what, void *context)
{
    (void)socket, (void)what;
    struct exchanger *exchanger = context;
    const int64_t now = clock_steady();
    /* Those that go on waiting join the queue again, behind its present end. */
    const struct exchange *last = TAILQ_LAST(&exchanger->waiting, exchange_queue);
    for (struct exchange *exchange = NULL; exchange != last;) {
        exchange = TAILQ_FIRST(&exchanger->waiting);
        step(exchange, now);
    }
}

void exchange_start(struct exchanger *exchanger, struct server_set *set, struct text query,
                    exchange_callback *callback, void *context)
{
    struct exchange *exchange = malloc(sizeof *exchange + query.length);
    if (!exchange) {
        callback(context, &(struct exchange_result){.failure = EXCHANGE_UNREACHABLE,
                                                    .reason = "out of memory",
                                                    .message = "out of memory"});
        return;
    }
    const int64_t now = clock_steady();
    *exchange = (struct exchange){.exchanger = exchanger,
                                  .set = server_set_retain(set),
                                  .callback = callback,
                                  .context = context,
                                  .started = now,
                                  .deadline = now + exchanger->pool.connections.timeout,
                                  .length = query.length};
    memcpy(exchange->query, query.data, query.length);
    evtimer_assign(&exchange->timer, exchanger->pool.connections.base, on_timer, exchange);
    LIST_INSERT_HEAD(&exchanger->exchanges, exchange, link);
    step(exchange, now);
}

void exchange_ask(struct exchanger *exchanger, struct server_set *set, const struct dname *name,
                  uint16_t type, uint16_t flags, exchange_callback *callback, void *context)
{
    char buffer[MESSAGE_MAX_EMPTY];
    struct writer query = writer_on(buffer, sizeof buffer);
    message_write_query(&query, name, type, flags);
    exchange_start(exchanger, set, writer_written(&query), callback, context);
}

struct server_set *exchanger_new_set(struct exchanger *exchanger, const struct dname *zone,
                                     const ldns_rr_list *pins)
{
    return server_set_new(&exchanger->sets, &exchanger->pool, zone, pins);
}

bool exchanger_init(struct exchanger *exchanger, struct event_base *base, int64_t timeout,
                    int64_t memory, struct error *error)
{
    *exchanger = (struct exchanger){.memory = memory};
    TAILQ_INIT(&exchanger->waiting);
    struct event *changed = event_new(base, -1, 0, on_change, exchanger);
    return changed ? upstream_pool_init(&exchanger->pool, base, timeout, changed, error)
                   : error_set(error, "out of memory");
}

void exchanger_deinit(struct exchanger *exchanger)
{
    for (struct exchange *next, *each = LIST_FIRST(&exchanger->exchanges); each; each = next) {
        next = LIST_NEXT(each, link);
        detach(each);
        free(each);
    }
    server_sets_free(&exchanger->sets);
    upstream_pool_deinit(&exchanger->pool);
    timer_free(exchanger->pool.changed);
}
