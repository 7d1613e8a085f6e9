/* What a parent says about a zone: its DS set and its servers. */
#pragma once

#include "tools/pin/hosts.h"

/* All zeros is none. */
struct delegation {
    struct dname zone;
    ldns_rr_list *ds;
    bool is_validated;      /* the DS set, or the proof that there is none */
    ldns_rr_list *referral; /* NS records, and their glue */
    struct server_set *servers;
};

static inline bool delegation_is_pinned(const struct delegation *delegation)
{
    return delegation->servers->pins != NULL;
}

/* Whether a chain of signatures leads into the zone. */
bool delegation_is_signed(const struct delegation *delegation);

/* Whether the parent has proved that nothing in the zone or below it can validate. */
bool delegation_is_unsigned(const struct delegation *delegation);

/* Says why the zone has no pin that counts, and returns false. */
bool delegation_explain_no_pin(const struct delegation *delegation, uint8_t algorithm,
                               struct error *error);

/* Makes `servers` from the other fields, with the addresses that the glue has. */
bool delegation_make_servers(struct delegation *delegation, struct exchanger *exchanger,
                             uint8_t algorithm);

/* Starts to look up the servers that came without glue. They join `servers` as they are found. */
void delegation_find_glueless(const struct delegation *delegation, struct hosts *hosts,
                              unsigned depth);

/* Whether the referral has an address for the name. */
bool delegation_has_glue(const ldns_rr_list *referral, const struct dname *host);

void delegation_clear(struct delegation *delegation);
