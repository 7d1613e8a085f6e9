#include "tools/pin/upstream.h"

#include <search.h>
#include <stdio.h>

#include "tools/pin/timer.h"

/* A server is restarted to change its key. Its queries wait that out, instead of failing. */
#define RESTART_TIME (1500 * CLOCK_MILLISECOND)
#define RESTART_POLL (50 * CLOCK_MILLISECOND)

static void change(struct upstream *upstream, enum upstream_state state)
{
    upstream->state = state;
    upstream->since = clock_steady();
    event_active(upstream->pool->changed, 0, 0);
}

static void fail(struct upstream *upstream, enum connection_event failure, const char *reason)
{
    const int64_t now = clock_steady();
    if (upstream->has_served)
        upstream->retry_until = now + RESTART_TIME;
    upstream->has_served = false;
    if (failure == CONNECTION_REFUSED && now < upstream->retry_until) {
        if (upstream->state != UPSTREAM_CONNECTING)
            change(upstream, UPSTREAM_CONNECTING);
        timer_set(upstream->retry, RESTART_POLL);
        return;
    }
    upstream->failures++;
    upstream->failure = failure;
    snprintf(upstream->reason, sizeof upstream->reason, "%s", reason);
    change(upstream, UPSTREAM_FAILED);
}

static void on_connection(void *context, struct connection *connection, enum connection_event event,
                          const char *reason)
{
    struct upstream *upstream = context;
    if (event == CONNECTION_READY) {
        upstream->key = *connection_key(connection);
        upstream->handshakes++;
        change(upstream, UPSTREAM_READY);
        return;
    }
    upstream->connection = NULL;
    upstream->has_served |= connection_has_replied(connection);
    if (event == CONNECTION_CLOSED)
        change(upstream, UPSTREAM_CLOSED);
    else
        fail(upstream, event, reason);
}

static void open_connection(struct upstream *upstream)
{
    upstream->connection = connection_open(&upstream->pool->connections, &upstream->address,
                                           upstream->uses_tls, on_connection, upstream);
    if (!upstream->connection)
        fail(upstream, CONNECTION_UNREACHABLE, "out of memory");
}

static void on_retry(evutil_socket_t socket, short what, void *upstream)
{
    (void)socket, (void)what;
    open_connection(upstream);
}

void upstream_connect(struct upstream *upstream)
{
    if (upstream->state == UPSTREAM_CONNECTING)
        return;
    if (upstream->connection)
        connection_retire(upstream->connection);
    change(upstream, UPSTREAM_CONNECTING);
    open_connection(upstream);
}

static int compare(const void *a, const void *b)
{
    const struct upstream *first = a;
    const struct upstream *second = b;
    if (first->uses_tls != second->uses_tls)
        return first->uses_tls - second->uses_tls;
    /* The family comes first, so addresses of different sizes differ within the shorter. */
    return memcmp(&first->address, &second->address, address_size(&first->address));
}

struct upstream *upstream_get(struct upstream_pool *pool, const union address *address,
                              bool uses_tls)
{
    struct upstream *upstream = calloc(1, sizeof *upstream);
    if (!upstream)
        return NULL;
    memcpy(&upstream->address, address, address_size(address));
    upstream->uses_tls = uses_tls;
    upstream->pool = pool;
    upstream->retry = evtimer_new(pool->connections.base, on_retry, upstream);
    struct upstream **found = upstream->retry ? tsearch(upstream, &pool->tree, compare) : NULL;
    if (found && *found == upstream) {
        SLIST_INSERT_HEAD(&pool->members, upstream, link);
    } else {
        timer_free(upstream->retry);
        free(upstream);
    }
    return found ? *found : NULL;
}

bool upstream_pool_init(struct upstream_pool *pool, struct event_base *base, int64_t timeout,
                        struct event *changed, struct error *error)
{
    *pool = (struct upstream_pool){.changed = changed};
    return connection_group_init(&pool->connections, base, timeout, error);
}

static void free_upstream(void *upstream)
{
    event_free(((struct upstream *)upstream)->retry);
    free(upstream);
}

void upstream_pool_deinit(struct upstream_pool *pool)
{
    connection_group_deinit(&pool->connections);
    tdestroy(pool->tree, free_upstream);
}
