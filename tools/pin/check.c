#include "tools/pin/check.h"

#include <assert.h>
#include <stdio.h>

#include "tools/pin/records.h"

static const uint16_t key_types[] = {LDNS_RR_TYPE_DNSKEY, LDNS_RR_TYPE_CDS, LDNS_RR_TYPE_CDNSKEY};
static_assert(COUNT_OF(key_types) == CHECK_KEY_TYPES, "the header counts them");

/* By name, and then with IPv4 first: not by which reply happened to come first. */
static int compare_servers(const void *a, const void *b)
{
    const struct check_server *first = *(struct check_server *const *)a;
    const struct check_server *second = *(struct check_server *const *)b;
    const int order = dname_compare(&first->host->name, &second->host->name);
    return order ? order : memcmp(&first->address, &second->address, address_size(&first->address));
}

static void end_step(struct check *check)
{
    if (--check->pending == 0) {
        qsort(check->servers, check->server_count, sizeof(struct check_server *), compare_servers);
        check->done(check);
    }
}

static void run_out_of_memory(struct check *check)
{
    check->lookup = CHECK_UNKNOWN;
    error_set(&check->failure, "out of memory");
}

static void ask(struct check *check, struct server_set *servers, uint16_t type,
                exchange_callback *callback, void *context)
{
    check->pending++;
    exchange_ask(&check->finder->exchanger, servers, &check->zone, type, 0, callback, context);
}

/* The reply, if it is the zone's own word. */
static ldns_pkt *authoritative(struct text reply)
{
    ldns_pkt *packet = records_parse(reply);
    if (packet && ldns_pkt_aa(packet) && ldns_pkt_get_rcode(packet) == LDNS_RCODE_NOERROR)
        return packet;
    ldns_pkt_free(packet);
    return NULL;
}

static void add_hosts(struct check *check, const ldns_rr_list *records, bool is_parent);

static void on_probe(void *context, const struct exchange_result *result)
{
    struct check_server *server = context;
    struct check *check = server->check;
    const struct server *asked = &server->alone->servers[0];
    /* The set has judged a key if, and only if, there was a handshake. */
    if ((server->has_key = asked->handshake > 0)) {
        server->key = asked->upstream->key;
        server->pin = pin_match(check->pins, &check->zone, &server->key, PIN_FLAGS);
    }
    server->failure = result->server ? EXCHANGE_LAME : result->failure;
    snprintf(server->reason, sizeof server->reason, "%s",
             result->server ? "its reply is not authoritative" : result->reason);
    ldns_pkt *reply = authoritative(result->reply);
    if ((server->has_answered = reply != NULL))
        add_hosts(check, ldns_pkt_answer(reply), false);
    ldns_pkt_free(reply);
    end_step(check);
}

static void probe(struct check_server *server)
{
    struct check *check = server->check;
    /* A trial does not lift the published pins: only their keys get to see a question. */
    server->alone =
        exchanger_new_set(&check->finder->exchanger, &check->zone,
                          check->published->pins ? check->published->pins : check->pins);
    if (server->alone)
        server_set_add(server->alone, server->address);
    if (server->alone && server->alone->count == 1)
        ask(check, server->alone, LDNS_RR_TYPE_NS, on_probe, server);
    else
        run_out_of_memory(check);
}

static void add_server(struct check_host *host, const union address *address)
{
    struct check *check = host->check;
    host->has_address = true;
    if (check->family != AF_UNSPEC && check->family != address->any.sa_family)
        return;
    for (size_t i = 0; i < check->server_count; i++)
        if (address_equal(&check->servers[i]->address, address))
            return;
    if (check->server_count == CHECK_MAX_SERVERS) {
        check->is_incomplete = true;
        return;
    }
    struct check_server *server = malloc(sizeof *server);
    if (!server) {
        run_out_of_memory(check);
        return;
    }
    *server = (struct check_server){.check = check, .host = host, .address = *address};
    check->servers[check->server_count++] = server;
    probe(server);
}

static void add_servers(struct check_host *host, const ldns_rr_list *records)
{
    union address address;
    for (size_t i = 0; i < ldns_rr_list_rr_count(records); i++) {
        const ldns_rr *record = ldns_rr_list_rr(records, i);
        if (records_address(record, &address) && dname_owns(&host->name, record))
            add_server(host, &address);
    }
}

static void on_host(void *context, const struct host_addresses *addresses)
{
    struct check_host *host = context;
    add_servers(host, addresses->records);
    if (addresses->failure && !(host->failure = strdup(addresses->failure)))
        run_out_of_memory(host->check);
    end_step(host->check);
}

/* The host of that name. One that is new has its addresses looked up. */
static struct check_host *get_host(struct check *check, const struct dname *name)
{
    for (size_t i = 0; i < check->host_count; i++)
        if (dname_equal(&check->hosts[i]->name, name))
            return check->hosts[i];
    if (check->host_count == CHECK_MAX_HOSTS) {
        check->is_incomplete = true;
        return NULL;
    }
    struct check_host *host = malloc(sizeof *host);
    if (!host) {
        run_out_of_memory(check);
        return NULL;
    }
    *host = (struct check_host){.check = check, .name = *name};
    check->hosts[check->host_count++] = host;
    check->pending++;
    /* Even if it has glue: the glue may be out of date, or lack a family. */
    hosts_find(check->finder->tools.hosts, name, 0, on_host, host);
    return host;
}

/* Section 6.1 of the draft: the servers of both NS sets count. */
static void add_hosts(struct check *check, const ldns_rr_list *records, bool is_parent)
{
    for (size_t i = 0; i < ldns_rr_list_rr_count(records); i++) {
        const ldns_rr *record = ldns_rr_list_rr(records, i);
        if (ldns_rr_get_type(record) != LDNS_RR_TYPE_NS || !dname_owns(&check->zone, record))
            continue;
        const struct dname name = dname_of(ldns_rr_rdf(record, 0));
        struct check_host *host = get_host(check, &name);
        if (host && is_parent) {
            host->is_in_parent = true;
            add_servers(host, records);
        } else if (host) {
            host->is_in_child = check->has_child_ns = true;
        }
    }
}

static void on_name_servers(void *check, const struct exchange_result *result)
{
    ldns_pkt *reply = authoritative(result->reply);
    if (reply)
        add_hosts(check, ldns_pkt_answer(reply), false);
    ldns_pkt_free(reply);
    end_step(check);
}

static void on_keys(void *context, const struct exchange_result *result)
{
    struct check *check = context;
    ldns_pkt *reply = authoritative(result->reply);
    check->key_replies += reply != NULL;
    for (size_t i = 0; reply && i < COUNT_OF(key_types); i++)
        if (!records_copy(check->keys, ldns_pkt_answer(reply), &check->zone, key_types[i]))
            run_out_of_memory(check);
    ldns_pkt_free(reply);
    end_step(check);
}

static void examine(struct check *check, const struct delegation *found)
{
    check->is_validated = found->is_validated;
    check->published = server_set_retain(found->servers);
    check->ds = ldns_rr_list_clone(check->trial ? check->trial : found->ds);
    check->pins = pin_select(check->ds, check->finder->tools.algorithm);
    check->keys = ldns_rr_list_new();
    if (check->ds && check->pins && check->keys) {
        add_hosts(check, found->referral, true);
        if (!check->published->pins) /* then no probe may get as far as a question */
            ask(check, check->published, LDNS_RR_TYPE_NS, on_name_servers, check);
        for (size_t i = 0; i < COUNT_OF(key_types); i++)
            ask(check, check->published, key_types[i], on_keys, check);
    } else {
        run_out_of_memory(check);
    }
}

static void on_zone(void *context, const struct zone_finder_result *result)
{
    struct check *check = context;
    if (!result->zone) {
        check->is_bogus = result->is_bogus;
        check->lookup = result->is_bogus ? CHECK_BROKEN : CHECK_UNKNOWN;
        error_set(&check->failure, "%s", result->failure);
    } else if (dname_count_labels(&check->zone) == 0) {
        check->lookup = CHECK_UNKNOWN;
        error_set(&check->failure, "the root has no parent, so it can have no pin");
    } else if (!dname_equal(&result->zone->zone, &check->zone)) {
        check->lookup = CHECK_BROKEN;
        error_set(&check->failure, "it is not a zone: %s does not delegate this name",
                  dname_format(&result->zone->zone).text);
    } else {
        examine(check, result->zone);
    }
    end_step(check);
}

void check_start(struct check *check)
{
    check->pending = 1;
    zone_finder_find(check->finder, &check->zone, on_zone, check);
}

void check_deinit(struct check *check)
{
    for (size_t i = 0; i < check->server_count; i++) {
        server_set_release(check->servers[i]->alone);
        free(check->servers[i]);
    }
    for (size_t i = 0; i < check->host_count; i++) {
        free(check->hosts[i]->failure);
        free(check->hosts[i]);
    }
    server_set_release(check->published);
    ldns_rr_list_deep_free(check->trial);
    ldns_rr_list_deep_free(check->ds);
    ldns_rr_list_deep_free(check->pins);
    ldns_rr_list_deep_free(check->keys);
}
