#include "tools/pin/zone_cut.h"

#include <sys/param.h>

#include "common/clock.h"
#include "tools/pin/message.h"
#include "tools/pin/record_file.h"
#include "tools/pin/records.h"

bool zone_cut_is_fresh(const struct zone_cut *cut, int64_t now)
{
    return now < cut->expires &&
           (cut->result != ZONE_CUT_FOUND || now < cut->delegation.servers->expires);
}

/* Even a failure, or a TTL of 0, is kept for a second: a flood of queries must not reach parents.
 */
static void settle(struct zone_cut *cut, enum zone_cut_result result, uint32_t ttl)
{
    ldns_rr_list_deep_free(cut->referral);
    cut->referral = NULL;
    cut->result = result;
    cut->expires = clock_steady() + MAX(ttl, 1) * CLOCK_SECOND;
    cut->is_busy = false;
    if (result == ZONE_CUT_FOUND)
        delegation_find_glueless(&cut->delegation, cut->tools->hosts, cut->depth);
    cut->tools->settled(cut);
}

static void fail(struct zone_cut *cut, const char *what, const char *reason)
{
    error_set(&cut->failure, "cannot look for %s at %s: %s", what, dname_format(&cut->name).text,
              reason);
    settle(cut, ZONE_CUT_FAILED, 0);
}

/* Takes the DS set over, and the referral with it. */
static bool adopt(struct zone_cut *cut, ldns_rr_list *ds, bool is_validated)
{
    struct delegation found = {cut->name, ds, is_validated, cut->referral, NULL};
    cut->referral = NULL;
    if (!delegation_make_servers(&found, cut->tools->exchanger, cut->tools->algorithm)) {
        delegation_clear(&found);
        return false;
    }
    delegation_clear(&cut->delegation);
    cut->delegation = found;
    return true;
}

static void take_ds(struct zone_cut *cut, const ldns_pkt *reply, bool is_validated)
{
    ldns_rr_list *ds = ldns_rr_list_new();
    const bool is_copied =
        ds && records_copy(ds, ldns_pkt_answer(reply), &cut->name, LDNS_RR_TYPE_DS);
    const bool has_ds = ldns_rr_list_rr_count(ds) > 0;
    const uint32_t ttl = MIN(records_answer_ttl(reply), records_ttl(cut->referral));
    if (is_copied && ldns_rr_list_rr_count(cut->referral) > 0) {
        /* The validator's word may be older than the referral, so it is asked again soon. */
        const bool is_denied = ldns_pkt_get_rcode(reply) == LDNS_RCODE_NXDOMAIN;
        /* RFC 5155 section 9.2: a denial by opt-out is called insecure, though it is signed. */
        const bool is_opted_out = !has_ds && delegation_is_signed(&cut->above->delegation);
        if (adopt(cut, ds, is_validated || is_opted_out))
            settle(cut, ZONE_CUT_FOUND, is_denied ? 0 : ttl);
        else
            fail(cut, "a DS set", "out of memory");
        return;
    }
    ldns_rr_list_deep_free(ds);
    if (!is_copied)
        fail(cut, "a DS set", "out of memory");
    else if (has_ds)
        fail(cut, "a delegation", "it has a DS set, but its parent gave no referral");
    else
        settle(cut, ZONE_CUT_NONE, ttl);
}

static void on_ds(struct validator_query *query, enum validator_result result,
                  const ldns_pkt *reply, const char *reason)
{
    struct zone_cut *cut = query->context;
    if (result == VALIDATOR_FAILED) {
        fail(cut, "a DS set", reason);
    } else if (result == VALIDATOR_BOGUS) {
        error_set(&cut->failure, "the DS set of %s is bogus: %s", dname_format(&cut->name).text,
                  reason);
        settle(cut, ZONE_CUT_BOGUS, 0);
    } else {
        take_ds(cut, reply, result == VALIDATOR_SECURE);
    }
}

static void take_referral(struct zone_cut *cut, const ldns_pkt *reply)
{
    const bool has_answer = ldns_pkt_ancount(reply) > 0;
    cut->referral = ldns_rr_list_new();
    if (!cut->referral ||
        !records_copy_referral(cut->referral,
                               has_answer ? ldns_pkt_answer(reply) : ldns_pkt_authority(reply),
                               ldns_pkt_additional(reply), &cut->name)) {
        fail(cut, "a delegation", "out of memory");
        return;
    }
    const bool is_cut = ldns_rr_list_rr_count(cut->referral) > 0;
    if (!is_cut && !(cut->above && ldns_pkt_aa(reply))) {
        fail(cut, "a delegation", "the reply is neither a referral nor authoritative");
    } else if (!cut->above) {
        const uint32_t ttl = records_ttl(cut->referral);
        if (adopt(cut, NULL, false))
            settle(cut, ZONE_CUT_FOUND, ttl);
        else
            fail(cut, "a delegation", "out of memory");
    } else if (!is_cut && delegation_is_pinned(&cut->above->delegation)) {
        settle(cut, ZONE_CUT_NONE, records_answer_ttl(reply)); /* the pin vouches for the reply */
    } else if (!is_cut && has_answer) {
        settle(cut, ZONE_CUT_ALIAS,
               records_answer_ttl(reply)); /* libunbound would follow the alias */
    } else {
        /* Asked even if there seems to be no cut: a forged reply could be hiding a pinned zone. */
        cut->ds_query = (struct validator_query){.done = on_ds, .context = cut};
        validator_ask_ds(cut->tools->validator, &cut->name, &cut->ds_query);
    }
}

static void on_referral(void *context, const struct exchange_result *result)
{
    ldns_pkt *reply = records_parse(result->reply);
    if (reply)
        take_referral(context, reply);
    else
        fail(context, "a delegation", result->message ? result->message : "the reply is malformed");
    ldns_pkt_free(reply);
}

void zone_cut_refresh(struct zone_cut *cut, const struct zone_cut *above, unsigned depth)
{
    cut->is_busy = true;
    cut->above = above;
    cut->depth = depth;
    exchange_ask(cut->tools->exchanger, above ? above->delegation.servers : cut->tools->resolver,
                 &cut->name, LDNS_RR_TYPE_NS, above ? 0 : MESSAGE_RD, on_referral, cut);
}

bool zone_cut_load_hints(struct zone_cut *cut, const char *path, struct error *error)
{
    static const ldns_rr_type types[] = {LDNS_RR_TYPE_NS, LDNS_RR_TYPE_A, LDNS_RR_TYPE_AAAA, 0};
    ldns_rr_list *hints = record_file_read(path, types, "NS, A and AAAA records", error);
    if (!hints)
        return error_prefix(error, "the root hints");
    cut->referral = ldns_rr_list_new();
    const bool is_loaded = cut->referral &&
                           records_copy_referral(cut->referral, hints, hints, &cut->name) &&
                           adopt(cut, NULL, false);
    ldns_rr_list_deep_free(hints);
    if (!is_loaded)
        return error_set(error, "out of memory");
    cut->result = ZONE_CUT_FOUND;
    cut->expires = INT64_MAX;
    return cut->delegation.servers->count > 0 ||
           error_set(error, "the root hints: %s names no root server that has an address", path);
}

void zone_cut_deinit(struct zone_cut *cut)
{
    ldns_rr_list_deep_free(cut->referral);
    delegation_clear(&cut->delegation);
}
