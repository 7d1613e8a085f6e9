/*
 * A target has levels: its domain and, for `bottom` and `top`, each of that domain's ancestors.
 * The first level that publishes DCHK1:iris.lwz decides. Its records are followed depth first, one
 * lookup at a time, which lists the servers in the order of RFC 3958 section 2.2.4. Only if no
 * level publishes any are the levels' own addresses tried.
 *
 * A level is never skipped because its servers or its DNS fail: the registry of `uk` might
 * truthfully say that it has no x.co.uk.
 */
#include "client/discovery.h"

#include <arpa/nameser.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/entropy.h"
#include "client/snaptr.h"
#include "proto/lwz.h"

#define MAX_FOLLOWED 48 /* lookups that records may lead to, which ends loops */
#define LONGEST_TTL 86400
#define ABSENCE_TTL 300 /* where a result rests on a record not being there */
#define FAILURE_TTL 5

struct discovery {
    struct resolver *resolver;
    const struct trace *trace;
    struct target target;
    discovery_callback *callback;
    void *context;

    size_t levels_tried;
    bool by_address; /* no level publishes, and their addresses are being tried */
    bool decided;    /* no further level may be tried */
    size_t followed;
    struct snaptr_step step; /* under way */
    size_t depth;
    struct snaptr_step stack[MAX_FOLLOWED];
    struct discovery_result result;
};

static void look_up_next(struct discovery *discovery);

static void shorten_ttl(struct discovery *discovery, uint32_t ttl)
{
    if (ttl < discovery->result.ttl)
        discovery->result.ttl = ttl > 0 ? ttl : 1;
}

static bool is_walk(const struct target *target)
{
    return target->method == TARGET_BOTTOM || target->method == TARGET_TOP;
}

/* Makes the next level the result's domain. False if there is none. */
static bool next_level(struct discovery *discovery)
{
    const struct target *target = &discovery->target;
    struct text domain = name_text(&target->domain);
    size_t labels = 0;
    for (struct text rest = domain; rest.length > 0; labels++)
        text_split(&rest, '.');
    size_t level = discovery->levels_tried++;
    /* Only `top` has the root as a level. */
    if (level > 0 && (!is_walk(target) || level >= labels + (target->method == TARGET_TOP)))
        return false;
    for (size_t drop = target->method == TARGET_TOP ? labels - level : level; drop > 0; drop--)
        text_split(&domain, '.');
    return !name_parse(&discovery->result.domain, domain.length > 0 ? domain : TEXT("."));
}

/* Fills discovery->step. False if nothing is left to look up. */
static bool next_step(struct discovery *discovery)
{
    if (discovery->depth > 0 && discovery->followed++ < MAX_FOLLOWED) {
        discovery->step = discovery->stack[--discovery->depth];
        return true;
    }
    if (discovery->decided || discovery->result.count > 0)
        return false;
    while (!next_level(discovery)) {
        if (discovery->by_address)
            return false;
        discovery->by_address = true;
        discovery->levels_tried = 0;
    }
    const struct target *target = &discovery->target;
    discovery->step = (struct snaptr_step){
        .lookup = discovery->by_address ? SNAPTR_ADDRESSES : SNAPTR_NAPTR,
        .port = target->method == TARGET_HOST ? target->port : LWZ_PORT,
    };
    /* A host that the user named may be in the hosts file or the search list; a zone may not. */
    snprintf(discovery->step.name, sizeof discovery->step.name, "%s%s",
             discovery->result.domain.text,
             target->is_authority || !discovery->by_address ? "." : "");
    return true;
}

/* Notes how the step ended. False if the discovery is gone, since the resolver is stopping. */
static bool note_status(struct discovery *discovery, int status)
{
    static const char *const types[] = {
        [SNAPTR_NAPTR] = "NAPTR", [SNAPTR_SRV] = "SRV", [SNAPTR_ADDRESSES] = "A and AAAA"};
    if (status == ARES_EDESTRUCTION) {
        free(discovery);
        return false;
    }
    const struct snaptr_step *step = &discovery->step;
    bool is_absent = status == ARES_ENODATA || status == ARES_ENOTFOUND;
    trace_line(discovery->trace, "DNS: %s of %s: %s", types[step->lookup], step->name,
               status == ARES_SUCCESS ? "found"
               : is_absent            ? "none"
                                      : ares_strerror(status));
    if (is_absent) {
        shorten_ttl(discovery, ABSENCE_TTL);
    } else if (status != ARES_SUCCESS) {
        shorten_ttl(discovery, FAILURE_TTL);
        error_set(&discovery->result.failure, "cannot look up %s of %s: %s", types[step->lookup],
                  error_quote(text_of(step->name)).text, ares_strerror(status));
        discovery->decided |= discovery->target.is_authority;
        discovery->result.timed_out |= status == ARES_ETIMEOUT;
    }
    return true;
}

static int read_steps(enum snaptr_lookup lookup, const unsigned char *message, int length,
                      struct snaptr_steps *steps)
{
    struct ares_naptr_reply *pointers = NULL;
    struct ares_srv_reply *services = NULL;
    int status;
    if (lookup == SNAPTR_NAPTR) {
        status = ares_parse_naptr_reply(message, length, &pointers);
        snaptr_from_naptr(pointers, steps);
    } else {
        uint32_t seed = 0; /* without entropy the order is fixed, and as valid */
        entropy_number(&seed);
        status = ares_parse_srv_reply(message, length, &services);
        snaptr_from_srv(services, seed, steps);
    }
    ares_free_data(pointers);
    ares_free_data(services);
    return status;
}

static void on_records(void *context, int status, int timeouts, unsigned char *message, int length)
{
    (void)timeouts;
    struct discovery *discovery = context;
    struct snaptr_steps found;
    found.count = 0;
    if (status == ARES_SUCCESS) {
        status = read_steps(discovery->step.lookup, message, length, &found);
        shorten_ttl(discovery, resolver_ttl(message, length));
    }
    if (!note_status(discovery, status))
        return;
    discovery->decided |= found.count > 0;
    if (found.count > MAX_FOLLOWED - discovery->depth)
        found.count = MAX_FOLLOWED - discovery->depth;
    while (found.count > 0)
        discovery->stack[discovery->depth++] = found.steps[--found.count];
    look_up_next(discovery);
}

static void add_server(struct discovery *discovery, const struct ares_addrinfo_node *node)
{
    struct discovery_result *result = &discovery->result;
    union address address = {0};
    if (node->ai_addrlen > sizeof address || result->count == DISCOVERY_MAX_SERVERS)
        return;
    memcpy(&address, node->ai_addr, node->ai_addrlen);
    if (node->ai_family == AF_INET)
        address.v4.sin_port = htons(discovery->step.port);
    else
        address.v6.sin6_port = htons(discovery->step.port);
    for (size_t i = 0; i < result->count; i++)
        if (address_equal(&result->servers[i], &address))
            return;
    result->servers[result->count++] = address;
    shorten_ttl(discovery, node->ai_ttl > 0 ? (uint32_t)node->ai_ttl : 0);
    trace_line(discovery->trace, "DNS: server %zu is %s", result->count,
               address_format(&address).text);
}

static void on_addresses(void *context, int status, int timeouts, struct ares_addrinfo *found)
{
    (void)timeouts;
    struct discovery *discovery = context;
    bool goes_on = note_status(discovery, status);
    if (found) {
        for (const struct ares_addrinfo_node *n = found->nodes; goes_on && n; n = n->ai_next)
            add_server(discovery, n);
        for (const struct ares_addrinfo_cname *c = found->cnames; goes_on && c; c = c->next)
            shorten_ttl(discovery, c->ttl > 0 ? (uint32_t)c->ttl : 0);
        ares_freeaddrinfo(found);
    }
    if (goes_on)
        look_up_next(discovery);
}

static void look_up_next(struct discovery *discovery)
{
    static const struct ares_addrinfo_hints hints = {.ai_socktype = SOCK_DGRAM};
    const struct snaptr_step *step = &discovery->step;
    ares_channel channel = discovery->resolver->channel;
    if (!next_step(discovery)) {
        if (discovery->result.count == 0)
            shorten_ttl(discovery, FAILURE_TTL);
        discovery->result.is_published = !discovery->by_address;
        discovery->callback(discovery->context, &discovery->result);
        free(discovery);
    } else if (step->lookup == SNAPTR_ADDRESSES) {
        ares_getaddrinfo(channel, step->name, NULL, &hints, on_addresses, discovery);
    } else {
        ares_query(channel, step->name, ns_c_in, step->lookup == SNAPTR_SRV ? ns_t_srv : ns_t_naptr,
                   on_records, discovery);
    }
}

bool discovery_start(struct resolver *resolver, const struct trace *trace,
                     const struct target *target, discovery_callback *callback, void *context)
{
    struct discovery *discovery = malloc(sizeof *discovery);
    if (!discovery)
        return false;
    *discovery = (struct discovery){
        .resolver = resolver,
        .trace = trace,
        .target = *target,
        .callback = callback,
        .context = context,
        .by_address = target->method == TARGET_HOST,
        .result.ttl = LONGEST_TTL,
    };
    error_set(&discovery->result.failure, "the DNS names no DCHK server for %s",
              name_string(&target->domain));
    look_up_next(discovery);
    return true;
}
