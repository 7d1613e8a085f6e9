#include "tools/pin/check_hazards.h"

static bool has_dnskey(const struct check *check, const ldns_rr *ds)
{
    for (size_t i = 0; i < ldns_rr_list_rr_count(check->keys); i++) {
        const ldns_rr *key = ldns_rr_list_rr(check->keys, i);
        if (ldns_rr_get_type(key) == LDNS_RR_TYPE_DNSKEY && pin_ds_matches(ds, key))
            return true;
    }
    return false;
}

static void judge_ds_set(struct check_findings *findings)
{
    const struct check *check = findings->check;
    bool has_real = false;
    bool has_real_sha2 = false;
    bool has_real_key = false;
    for (size_t i = 0; i < ldns_rr_list_rr_count(check->ds); i++) {
        const ldns_rr *ds = ldns_rr_list_rr(check->ds, i);
        if (pin_is_for_dnssec(ds)) {
            has_real = true;
            has_real_sha2 |= pin_field(ds, DS_DIGEST_TYPE) != LDNS_SHA1;
            has_real_key |= has_dnskey(check, ds);
        }
    }
    bool has_pin_sha2 = false;
    for (size_t i = 0; i < ldns_rr_list_rr_count(check->pins); i++) {
        const ldns_rr *pin = ldns_rr_list_rr(check->pins, i);
        has_pin_sha2 |= pin_knows_digest(pin) && pin_field(pin, DS_DIGEST_TYPE) != LDNS_SHA1;
    }

    if (!has_real && ldns_rr_list_rr_count(check->pins) > 0)
        check_findings_add(findings, CHECK_WARNING, "pin-alone",
                           "The DS set has a pin alone, with no DS record for DNSSEC. Validating "
                           "resolvers treat the zone as insecure, and Zonemaster reports errors. "
                           "Sign the zone, and publish its DS record beside the pin.");
    if (has_real && !has_real_sha2 && has_pin_sha2)
        check_findings_add(findings, CHECK_BROKEN, "sha1-only",
                           "The DS records for DNSSEC use only SHA-1. Beside a pin with a stronger "
                           "digest, Knot Resolver ignores them (RFC 4509 section 3) and finds the "
                           "whole zone bogus. Publish a SHA-256 DS record for the zone's key.");
    if (has_real && !has_real_key && check->key_replies == CHECK_KEY_TYPES && check->is_validated)
        check_findings_add(findings, CHECK_BROKEN, "no-dnskey",
                           "No DS record for DNSSEC matches a DNSKEY of the zone, so validating "
                           "resolvers find it bogus. Publish the DS record of its present key.");
}

static size_t count_keys(const struct check *check, ldns_rr_type type, bool only_pins)
{
    size_t count = 0;
    for (size_t i = 0; i < ldns_rr_list_rr_count(check->keys); i++) {
        const ldns_rr *key = ldns_rr_list_rr(check->keys, i);
        count += ldns_rr_get_type(key) == type &&
                 (!only_pins || pin_algorithm(key) == check->finder->tools.algorithm);
    }
    return count;
}

static void judge_child(struct check_findings *findings)
{
    const struct check *check = findings->check;
    if (check->key_replies < CHECK_KEY_TYPES)
        check_findings_add(findings, CHECK_SOUND, "keys-unseen",
                           "The zone's DNSKEY, CDS and CDNSKEY records could not be read, so they "
                           "have not been checked.");
    if (count_keys(check, LDNS_RR_TYPE_DNSKEY, true) > 0)
        check_findings_add(findings, CHECK_WARNING, "pin-as-dnskey",
                           "The zone has the pseudo-key as a DNSKEY record, which is forbidden by "
                           "section 4 of the draft. Remove that record.");
    const bool has_cds = count_keys(check, LDNS_RR_TYPE_CDS, true) > 0;
    const bool has_cdnskey = count_keys(check, LDNS_RR_TYPE_CDNSKEY, true) > 0;
    if (has_cds || has_cdnskey)
        check_findings_add(findings, CHECK_WARNING, "pin-as-cds",
                           "The zone has a pin as %s. NSD and Knot DNS load that, but BIND refuses "
                           "the whole zone, and dnssec-cds the whole update. If a server or the "
                           "parent uses either, remove it and send the pin through the registrar.",
                           !has_cdnskey ? "CDS"
                           : has_cds    ? "CDS and CDNSKEY"
                                        : "CDNSKEY");
    else if (ldns_rr_list_rr_count(check->pins) > 0 &&
             count_keys(check, LDNS_RR_TYPE_CDS, false) +
                     count_keys(check, LDNS_RR_TYPE_CDNSKEY, false) >
                 0)
        check_findings_add(findings, CHECK_SOUND, "cds-without-pin",
                           "The zone has CDS or CDNSKEY records, and none is a pin. A parent that "
                           "follows them (RFC 7344) will remove the pins.");
}

void check_hazards(struct check_findings *findings)
{
    judge_ds_set(findings);
    judge_child(findings);
}
