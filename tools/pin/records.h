/* The records in a reply, through ldns. */
#pragma once

#include "common/address.h"
#include "tools/pin/dname.h"

#define RECORDS_MAX_TTL 86400

/* For ldns_pkt_free(). NULL if the reply is empty or malformed. */
ldns_pkt *records_parse(struct text reply);

/* Adds to `list` a copy of each record that has the owner and the type. */
bool records_copy(ldns_rr_list *list, const ldns_rr_list *from, const struct dname *owner,
                  ldns_rr_type type);

/*
 * Adds the zone's NS records to `list`, then the addresses of those names that came with them. They
 * may be a referral, or the answer of a server that has the zone itself.
 */
bool records_copy_referral(ldns_rr_list *list, const ldns_rr_list *name_servers,
                           const ldns_rr_list *glue, const struct dname *zone);

/* The least TTL of the records in seconds, and at most RECORDS_MAX_TTL. */
uint32_t records_ttl(const ldns_rr_list *records);

/* How long the reply's answer, or its lack of one, may be cached (RFC 2308 section 5). */
uint32_t records_answer_ttl(const ldns_pkt *reply);

/* False unless it is an A or AAAA record. The port is 0. */
bool records_address(const ldns_rr *record, union address *address);
