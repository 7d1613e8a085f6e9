#include "client/route.h"

#include <stdlib.h>
#include <sys/epoll.h>

#include "common/clock.h"

#define MAX_ROUTES 4096 /* well over the number of top-level domains */
#define MAX_DISCOVERIES 64
#define FIRST_BATCH 100 /* about as many free names as one deflated request holds */

_Static_assert(DISCOVERY_MAX_SERVERS <= 8 * sizeof(route_set), "a bit for each server");

static struct peer *use_peer(struct dchk_client *client, const union address *address)
{
    struct peer *peer = LIST_FIRST(&client->peers);
    while (peer && !address_equal(&peer->address, address))
        peer = LIST_NEXT(peer, link);
    if (!peer) {
        if (!(peer = malloc(sizeof *peer)))
            return NULL;
        *peer = (struct peer){.address = *address, .batch = FIRST_BATCH};
        if (client->settings.pace)
            pace_init(&peer->pace);
        LIST_INSERT_HEAD(&client->peers, peer, link);
    }
    peer->users++;
    return peer;
}

void route_release_peer(struct peer *peer)
{
    if (--peer->users > 0)
        return;
    LIST_REMOVE(peer, link);
    known_zones_free(&peer->zones);
    free(peer);
}

/* Takes the new peers before it releases the old, so that those in both keep their history. */
static void set_peers(struct route *route, const union address *addresses, size_t count)
{
    struct peer *peers[DISCOVERY_MAX_SERVERS];
    size_t taken = 0;
    while (taken < count && (peers[taken] = use_peer(route->client, &addresses[taken])))
        taken++;
    if (taken < count)
        error_set(&route->failure, "out of memory");
    for (size_t i = 0; i < route->peer_count; i++)
        route_release_peer(route->peers[i]);
    for (size_t i = 0; i < taken; i++)
        route->peers[i] = peers[i];
    route->peer_count = taken;
}

static void free_route(struct route *route)
{
    set_peers(route, NULL, 0);
    TAILQ_REMOVE(&route->client->routes, route, link);
    route->client->route_count--;
    free(route);
}

void route_free_all(struct dchk_client *client)
{
    for (struct route *route = TAILQ_FIRST(&client->routes), *next; route; route = next) {
        next = TAILQ_NEXT(route, link);
        free_route(route);
    }
}

/* A new route, or at the limit the idle one that was used longest ago; in no list. */
static struct route *spare_route(struct dchk_client *client)
{
    if (client->route_count < MAX_ROUTES) {
        struct route *route = malloc(sizeof *route);
        client->route_count += route != NULL;
        return route;
    }
    struct route *route = TAILQ_LAST(&client->routes, route_list);
    while (route && (route->users > 0 || route->is_discovering))
        route = TAILQ_PREV(route, route_list, link);
    if (route) {
        set_peers(route, NULL, 0);
        TAILQ_REMOVE(&client->routes, route, link);
    }
    return route;
}

struct route *route_for(struct dchk_client *client, const struct target *target)
{
    struct route *route = TAILQ_FIRST(&client->routes);
    while (route && !target_equal(&route->target, target))
        route = TAILQ_NEXT(route, link);
    if (route) {
        TAILQ_REMOVE(&client->routes, route, link);
    } else {
        if (!(route = spare_route(client)))
            return NULL;
        *route = (struct route){.client = client, .target = *target};
        TAILQ_INIT(&route->jobs);
    }
    TAILQ_INSERT_HEAD(&client->routes, route, link);
    return route;
}

static void on_discovered(void *context, const struct discovery_result *result)
{
    struct route *route = context;
    struct dchk_client *client = route->client;
    route->is_discovering = false;
    route->expires_at = client->now + result->ttl * CLOCK_SECOND;
    route->domain = result->domain;
    route->is_published = result->is_published;
    route->failure = result->failure;
    set_peers(route, result->servers, result->count);
    client->discoveries--;
    if (!result->timed_out)
        client->discovered_at = client->now;
}

static bool start_resolver(struct dchk_client *client, struct error *error)
{
    const struct settings *settings = &client->settings;
    if (client->resolver.channel)
        return true;
    if (!resolver_start(&client->resolver, settings->has_resolver ? &settings->resolver : NULL,
                        error))
        return false;
    struct epoll_event event = {.events = EPOLLIN};
    if (epoll_ctl(client->epoll, EPOLL_CTL_ADD, client->resolver.fd, &event) == 0)
        return true;
    error_system(error, "cannot watch the resolver");
    resolver_stop(&client->resolver);
    return false;
}

static void discover(struct route *route)
{
    struct dchk_client *client = route->client;
    struct discovery_result failed = {.ttl = 1, .failure = {"out of memory"}};
    route->is_discovering = true;
    client->discoveries++;
    if (!start_resolver(client, &failed.failure) ||
        !discovery_start(&client->resolver, &client->trace, &route->target, on_discovered, route))
        on_discovered(route, &failed);
}

bool route_refresh(struct route *route)
{
    const struct dchk_client *client = route->client;
    if (route->target.method == TARGET_ADDRESS) {
        if (route->peer_count == 0)
            set_peers(route, &route->target.address, 1);
        return true;
    }
    if (client->now >= route->expires_at && !route->is_discovering &&
        client->discoveries < MAX_DISCOVERIES)
        discover(route);
    return client->now < route->expires_at;
}

struct peer *route_choose(const struct route *route, route_set excluded)
{
    struct peer *best = NULL;
    for (size_t i = 0; i < route->peer_count; i++) {
        struct peer *peer = route->peers[i];
        if (excluded >> i & 1)
            continue;
        if (peer->shunned_until <= route->client->now)
            return peer;
        if (!best || peer->shunned_until < best->shunned_until)
            best = peer;
    }
    return best;
}

route_set route_set_of(const struct route *route, const struct peer *peer)
{
    for (size_t i = 0; i < route->peer_count; i++)
        if (route->peers[i] == peer)
            return (route_set)(1U << i);
    return 0;
}
