#include "tools/pin/delegation.h"

#include <sys/param.h>

#include "tools/pin/records.h"

/* A hostile referral could otherwise turn one question into thousands. */
#define MAX_GLUELESS 13

bool delegation_is_signed(const struct delegation *delegation)
{
    for (size_t i = 0; delegation->is_validated && i < ldns_rr_list_rr_count(delegation->ds); i++)
        if (pin_is_for_dnssec(ldns_rr_list_rr(delegation->ds, i)))
            return true;
    return false;
}

bool delegation_is_unsigned(const struct delegation *delegation)
{
    return delegation->is_validated && ldns_rr_list_rr_count(delegation->ds) == 0;
}

bool delegation_explain_no_pin(const struct delegation *delegation, uint8_t algorithm,
                               struct error *error)
{
    const struct dname_string zone = dname_format(&delegation->zone);
    if (!delegation->is_validated)
        return error_set(error,
                         "%s has no pin that counts: no chain of signatures leads from the "
                         "trust anchor to its DS set",
                         zone.text);
    return error_set(error, "%s has no pin: its parent has no DS record of algorithm %u for it",
                     zone.text, algorithm);
}

static void add_addresses(struct server_set *servers, const ldns_rr_list *records)
{
    union address address;
    for (size_t i = 0; i < ldns_rr_list_rr_count(records); i++)
        if (records_address(ldns_rr_list_rr(records, i), &address))
            server_set_add(servers, address);
}

bool delegation_make_servers(struct delegation *delegation, struct exchanger *exchanger,
                             uint8_t algorithm)
{
    ldns_rr_list *pins = pin_select(delegation->is_validated ? delegation->ds : NULL, algorithm);
    if (!pins)
        return false;
    /* A pin counts even if we do not know its digest type. Then no key matches it. */
    delegation->servers = exchanger_new_set(exchanger, &delegation->zone,
                                            ldns_rr_list_rr_count(pins) > 0 ? pins : NULL);
    ldns_rr_list_deep_free(pins);
    if (delegation->servers)
        add_addresses(delegation->servers, delegation->referral);
    return delegation->servers != NULL;
}

bool delegation_has_glue(const ldns_rr_list *referral, const struct dname *host)
{
    for (size_t i = 0; i < ldns_rr_list_rr_count(referral); i++) {
        const ldns_rr *record = ldns_rr_list_rr(referral, i);
        if (ldns_rr_get_type(record) != LDNS_RR_TYPE_NS && dname_owns(host, record))
            return true;
    }
    return false;
}

static void on_host(void *context, const struct host_addresses *addresses)
{
    struct server_set *servers = context;
    add_addresses(servers, addresses->records);
    servers->expires = MIN(servers->expires, addresses->expires);
    servers->searches--;
    event_active(servers->pool->changed, 0, 0);
    server_set_release(servers);
}

void delegation_find_glueless(const struct delegation *delegation, struct hosts *hosts,
                              unsigned depth)
{
    const ldns_rr_list *referral = delegation->referral;
    for (size_t i = 0, count = 0; i < ldns_rr_list_rr_count(referral) && count < MAX_GLUELESS;
         i++) {
        const ldns_rr *record = ldns_rr_list_rr(referral, i);
        const struct dname host = dname_of(ldns_rr_rdf(record, 0));
        if (ldns_rr_get_type(record) != LDNS_RR_TYPE_NS || delegation_has_glue(referral, &host))
            continue;
        count++;
        delegation->servers->searches++;
        hosts_find(hosts, &host, depth, on_host, server_set_retain(delegation->servers));
    }
}

void delegation_clear(struct delegation *delegation)
{
    ldns_rr_list_deep_free(delegation->ds);
    ldns_rr_list_deep_free(delegation->referral);
    server_set_release(delegation->servers);
    *delegation = (struct delegation){0};
}
