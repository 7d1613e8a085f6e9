#include "tools/pin/records.h"

#include <sys/param.h>

#define SOA_MINIMUM 6
#define MAX_NAME_SERVERS 64

ldns_pkt *records_parse(struct text reply)
{
    ldns_pkt *packet = NULL;
    if (reply.length == 0 ||
        ldns_wire2pkt(&packet, (const uint8_t *)reply.data, reply.length) != LDNS_STATUS_OK)
        return NULL;
    return packet;
}

bool records_copy(ldns_rr_list *list, const ldns_rr_list *from, const struct dname *owner,
                  ldns_rr_type type)
{
    for (size_t i = 0; i < ldns_rr_list_rr_count(from); i++) {
        const ldns_rr *record = ldns_rr_list_rr(from, i);
        if (ldns_rr_get_type(record) != type || ldns_rr_rd_count(record) == 0 ||
            !dname_owns(owner, record))
            continue;
        ldns_rr *copy = ldns_rr_clone(record);
        if (!copy || !ldns_rr_list_push_rr(list, copy)) {
            ldns_rr_free(copy);
            return false;
        }
    }
    return true;
}

/* Whether a record before that place names the same server. */
static bool is_repeated(const ldns_rr_list *list, size_t place)
{
    for (size_t i = 0; i < place; i++)
        if (ldns_rr_compare(ldns_rr_list_rr(list, i), ldns_rr_list_rr(list, place)) == 0)
            return true;
    return false;
}

bool records_copy_referral(ldns_rr_list *list, const ldns_rr_list *name_servers,
                           const ldns_rr_list *glue, const struct dname *zone)
{
    const size_t first = ldns_rr_list_rr_count(list);
    if (!records_copy(list, name_servers, zone, LDNS_RR_TYPE_NS))
        return false;
    const size_t end = MIN(ldns_rr_list_rr_count(list), first + MAX_NAME_SERVERS);
    for (size_t i = first; i < end; i++) {
        const struct dname host = dname_of(ldns_rr_rdf(ldns_rr_list_rr(list, i), 0));
        if (!is_repeated(list, i) && (!records_copy(list, glue, &host, LDNS_RR_TYPE_A) ||
                                      !records_copy(list, glue, &host, LDNS_RR_TYPE_AAAA)))
            return false;
    }
    return true;
}

uint32_t records_ttl(const ldns_rr_list *records)
{
    uint32_t ttl = RECORDS_MAX_TTL;
    for (size_t i = 0; i < ldns_rr_list_rr_count(records); i++)
        ttl = MIN(ttl, ldns_rr_ttl(ldns_rr_list_rr(records, i)));
    return ttl;
}

uint32_t records_answer_ttl(const ldns_pkt *reply)
{
    if (ldns_pkt_ancount(reply) > 0)
        return records_ttl(ldns_pkt_answer(reply));
    const ldns_rr_list *authority = ldns_pkt_authority(reply);
    for (size_t i = 0; i < ldns_rr_list_rr_count(authority); i++) {
        const ldns_rr *soa = ldns_rr_list_rr(authority, i);
        if (ldns_rr_get_type(soa) == LDNS_RR_TYPE_SOA && ldns_rr_rd_count(soa) > SOA_MINIMUM)
            return MIN(records_ttl(authority),
                       ldns_rdf2native_int32(ldns_rr_rdf(soa, SOA_MINIMUM)));
    }
    return 0;
}

bool records_address(const ldns_rr *record, union address *address)
{
    const ldns_rdf *field = ldns_rr_rdf(record, 0);
    const size_t size = field ? ldns_rdf_size(field) : 0;
    memset(address, 0, sizeof *address);
    if (ldns_rr_get_type(record) == LDNS_RR_TYPE_A && size == sizeof address->v4.sin_addr) {
        address->v4.sin_family = AF_INET;
        memcpy(&address->v4.sin_addr, ldns_rdf_data(field), size);
    } else if (ldns_rr_get_type(record) == LDNS_RR_TYPE_AAAA &&
               size == sizeof address->v6.sin6_addr) {
        address->v6.sin6_family = AF_INET6;
        memcpy(&address->v6.sin6_addr, ldns_rdf_data(field), size);
    }
    return address->any.sa_family != AF_UNSPEC;
}
