#include "tools/pin/server_set.h"

struct server_set *server_set_new(struct server_sets *all, struct upstream_pool *pool,
                                  const struct dname *zone, const ldns_rr_list *pins)
{
    struct server_set *set = malloc(sizeof *set);
    if (!set)
        return NULL;
    *set = (struct server_set){.zone = *zone, .expires = INT64_MAX, .references = 1, .pool = pool};
    if (pins && !(set->pins = ldns_rr_list_clone(pins))) {
        free(set);
        return NULL;
    }
    LIST_INSERT_HEAD(all, set, link);
    return set;
}

static void destroy(struct server_set *set)
{
    LIST_REMOVE(set, link);
    ldns_rr_list_deep_free(set->pins);
    free(set);
}

void server_sets_free(struct server_sets *all)
{
    for (struct server_set *next, *set = LIST_FIRST(all); set; set = next) {
        next = LIST_NEXT(set, link);
        destroy(set);
    }
}

struct server_set *server_set_retain(struct server_set *set)
{
    set->references++;
    return set;
}

void server_set_release(struct server_set *set)
{
    if (set && --set->references == 0)
        destroy(set);
}

void server_set_add(struct server_set *set, union address address)
{
    const bool uses_tls = set->pins != NULL;
    if (address_port(&address) == 0)
        *(address.any.sa_family == AF_INET ? &address.v4.sin_port : &address.v6.sin6_port) =
            htons(uses_tls ? UPSTREAM_TLS_PORT : UPSTREAM_PLAIN_PORT);
    struct upstream *upstream =
        set->count < SERVER_SET_MAX ? upstream_get(set->pool, &address, uses_tls) : NULL;
    for (size_t i = 0; i < set->count; i++)
        if (set->servers[i].upstream == upstream)
            return;
    if (upstream)
        set->servers[set->count++] = (struct server){.upstream = upstream};
}

bool server_set_admits(const struct server_set *set, struct server *server)
{
    if (!set->pins)
        return true;
    const struct upstream *upstream = server->upstream;
    if (server->handshake != upstream->handshakes) {
        server->handshake = upstream->handshakes;
        server->pin = pin_match(set->pins, &set->zone, &upstream->key, PIN_FLAGS);
    }
    return server->pin != NULL;
}
