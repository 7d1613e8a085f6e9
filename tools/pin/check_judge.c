#include "tools/pin/check_judge.h"

#include <arpa/inet.h>

#include "tools/pin/check_hazards.h"

struct ip_string {
    char text[INET6_ADDRSTRLEN];
};

static struct ip_string ip_of(const struct check_server *server)
{
    const union address *address = &server->address;
    struct ip_string string;
    inet_ntop(address->any.sa_family,
              address->any.sa_family == AF_INET ? (const void *)&address->v4.sin_addr
                                                : (const void *)&address->v6.sin6_addr,
              string.text, sizeof string.text);
    return string;
}

/* One that matches only a trial pin was not asked, and is given the benefit of the doubt. */
static bool works(const struct check_server *server)
{
    return server->pin && (server->has_answered || server->failure == EXCHANGE_MISMATCH);
}

static bool is_out_of_reach(const struct check_server *server)
{
    return !server->has_key && server->failure == EXCHANGE_UNREACHABLE;
}

/* The pin that the server's key needs, for ldns_rr_free(). */
static ldns_rr *pin_for(const struct check_server *server)
{
    const struct check *check = server->check;
    ldns_rr *dnskey =
        pin_dnskey(&check->zone, &server->key, check->finder->tools.algorithm, PIN_FLAGS);
    ldns_rr *ds = dnskey ? ldns_key_rr2ds(dnskey, LDNS_SHA256) : NULL;
    ldns_rr_free(dnskey);
    return ds;
}

/* Looks for a pin that was made from the right key in the wrong way. */
static const char *explain_mismatch(const struct check_server *server, const ldns_rr *needed)
{
    const struct check *check = server->check;
    if (pin_match(check->pins, &check->zone, &server->key, 0))
        return " A pin was made from this key with flags 0, as in the draft's example; the flags "
               "must be 257.";
    if (pin_match(check->pins, &server->host->name, &server->key, PIN_FLAGS))
        return " A pin was made from this key for the server's name; it must be made for the "
               "zone's.";
    for (size_t i = 0; i < ldns_rr_list_rr_count(check->pins); i++) {
        const ldns_rr *pin = ldns_rr_list_rr(check->pins, i);
        if (pin_field(pin, DS_KEY_TAG) == pin_field(needed, DS_KEY_TAG) && pin_knows_digest(pin))
            return " A pin has this key's tag but another digest, so it was probably made for "
                   "another zone.";
    }
    return "";
}

static void judge_server(struct check_findings *findings, const struct check_server *server)
{
    const struct ip_string ip = ip_of(server);
    ldns_rr *needed = server->has_key && !server->pin ? pin_for(server) : NULL;
    if (needed)
        check_findings_add(findings, CHECK_WARNING, "mismatch",
                           "%s shows a key that matches no pin, so a pinning resolver will not use "
                           "it.%s Give it a pinned key or, if this key is yours, publish DS %s.",
                           ip.text, explain_mismatch(server, needed), pin_format(needed).text);
    else if (server->has_key)
        check_findings_add(findings, CHECK_WARNING, "lame",
                           "%s has a pinned key, but gives no answer for the zone (%s). Make it "
                           "serve the zone on port 853.",
                           ip.text, server->reason);
    else if (server->failure == EXCHANGE_SILENT)
        check_findings_add(findings, CHECK_WARNING, "silent",
                           "%s is silent on port 853 (%s), so a pinning resolver loses time on it. "
                           "Serve DNS over TLS there, or else refuse connections at once, as "
                           "section 6.1 of the draft requires.",
                           ip.text, server->reason);
    else if (is_out_of_reach(server))
        check_findings_add(findings, CHECK_WARNING, "unreachable",
                           "%s cannot be reached from this machine (%s), so it is unchecked. Check "
                           "from elsewhere, or leave its family out with -4 or -6.",
                           ip.text, server->reason);
    else
        check_findings_add(findings, CHECK_WARNING, "refused",
                           "%s refuses DNS over TLS (%s), so a pinning resolver will not use it. "
                           "Serve it on port 853, with a pinned key.",
                           ip.text, server->reason);
    ldns_rr_free(needed);
}

static void judge_hosts(struct check_findings *findings)
{
    const struct check *check = findings->check;
    for (size_t i = 0; i < check->host_count; i++) {
        const struct check_host *host = check->hosts[i];
        const struct dname_string name = dname_format(&host->name);
        if (!host->has_address)
            check_findings_add(findings, CHECK_WARNING, "no-address",
                               "The name server %s has no address (%s). Give it one, or remove its "
                               "NS record.",
                               name.text, host->failure ? host->failure : "no A or AAAA record");
        else if (host->failure && check->key_replies > 0)
            check_findings_add(findings, CHECK_SOUND, "glue-only",
                               "Only the glue of %s has been checked: %s.", name.text,
                               host->failure);
        if (check->has_child_ns && host->is_in_parent != host->is_in_child)
            check_findings_add(findings, CHECK_SOUND, "ns-differ", "Only the %s names %s.",
                               host->is_in_parent ? "parent" : "zone itself", name.text);
    }
    if (check->is_incomplete)
        check_findings_add(findings, CHECK_UNKNOWN, "too-many-servers",
                           "Only the first %d names and %d addresses have been checked.",
                           CHECK_MAX_HOSTS, CHECK_MAX_SERVERS);
}

static void judge_pin(struct check_findings *findings, const ldns_rr *pin, bool zone_works)
{
    const struct check *check = findings->check;
    bool is_used = false;
    for (size_t i = 0; i < check->server_count && !is_used; i++) {
        const struct check_server *server = check->servers[i];
        ldns_rr *dnskey = server->pin ? pin_dnskey(&check->zone, &server->key,
                                                   (uint8_t)pin_algorithm(pin), PIN_FLAGS)
                                      : NULL;
        is_used = dnskey && pin_ds_matches(pin, dnskey);
        ldns_rr_free(dnskey);
    }
    if (!pin_knows_digest(pin))
        check_findings_add(findings, CHECK_WARNING, "unknown-digest",
                           "The pin with key tag %u has digest type %u, which resolvers may not "
                           "know. Make it with SHA-256.",
                           pin_field(pin, DS_KEY_TAG), pin_field(pin, DS_DIGEST_TYPE));
    else if (!is_used && zone_works)
        check_findings_add(findings, CHECK_SOUND, "unused-pin",
                           "No server uses the pin with key tag %u. That is right for a standby "
                           "key, and during a rollover.",
                           pin_field(pin, DS_KEY_TAG));
}

/* A resolver starts from the parent's referral, so a server that only the child names is no help.
 */
static bool is_in_referral(const struct check_server *server)
{
    const struct server_set *published = server->check->published;
    for (size_t i = 0; i < published->count; i++) {
        union address address = published->servers[i].upstream->address;
        *(address.any.sa_family == AF_INET ? &address.v4.sin_port : &address.v6.sin6_port) = 0;
        if (address_equal(&address, &server->address))
            return true;
    }
    return false;
}

/* Returns what a pinning resolver would experience. */
static const char *judge_pins(struct check_findings *findings)
{
    const struct check *check = findings->check;
    size_t working = 0;
    bool can_start = false;
    bool is_in_doubt = false;
    for (size_t i = 0; i < check->server_count; i++) {
        const struct check_server *server = check->servers[i];
        working += works(server);
        can_start |= works(server) && is_in_referral(server);
        is_in_doubt |= is_out_of_reach(server);
        if (!works(server))
            judge_server(findings, server);
    }
    for (size_t i = 0; i < ldns_rr_list_rr_count(check->pins); i++)
        judge_pin(findings, ldns_rr_list_rr(check->pins, i), can_start);

    if (can_start)
        return working == check->server_count
                   ? "A pinning resolver can use every address, over TLS."
                   : "A pinning resolver gets answers over TLS, but not from every address.";
    if (is_in_doubt || (check->server_count == 0 && check->family != AF_UNSPEC)) {
        check_findings_add(findings, CHECK_UNKNOWN, "no-pinned-server",
                           "No address that could be checked from here satisfies a pin.");
        return "A pinning resolver gets SERVFAIL, unless it can use an address that is unchecked.";
    }
    check_findings_add(findings, check->is_validated ? CHECK_BROKEN : CHECK_WARNING,
                       "no-pinned-server",
                       "No server that the parent names satisfies a pin and answers. Fix one, or "
                       "remove the pins from the DS set.");
    return "A pinning resolver gets SERVFAIL for every name in the zone.";
}

static const char *judge(struct check_findings *findings)
{
    const struct check *check = findings->check;
    if (check->lookup == CHECK_UNKNOWN) {
        check_findings_add(findings, CHECK_UNKNOWN, "lookup-failed", "%s", check->failure.message);
        return "The delegation could not be checked.";
    }
    if (check->lookup == CHECK_BROKEN) {
        check_findings_add(findings, CHECK_BROKEN, check->is_bogus ? "bogus" : "not-delegated",
                           "%s", check->failure.message);
        return check->is_bogus ? "A validating resolver gets SERVFAIL, whether it pins or not. "
                                 "Ask the parent's operator to check its signatures."
                               : "Resolvers find no such zone. Check the name, or delegate it.";
    }
    const char *summary = "A pinning resolver asks the zone unencrypted, as any other does.";
    if (ldns_rr_list_rr_count(check->pins) > 0) {
        const char *with_pins = judge_pins(findings);
        summary = check->is_validated ? with_pins : summary;
    } else {
        check_findings_add(findings, CHECK_WARNING, "no-pin",
                           "The zone has no pin: no DS record has algorithm %u. Make one with "
                           "dchk-pin make, and try it with --ds.",
                           check->finder->tools.algorithm);
    }
    if (!check->is_validated)
        check_findings_add(findings, CHECK_WARNING, "insecure-parent",
                           "No chain of signatures leads from the trust anchor to the DS set, so a "
                           "pin in it does not count. Every zone above must be signed.");
    judge_hosts(findings);
    check_hazards(findings);
    return summary;
}

static const char *result_of(const struct check_server *server)
{
    if (server->has_key)
        return server->pin ? "pinned" : "mismatch";
    return server->failure == EXCHANGE_SILENT ? "timeout" : "refused";
}

static json_t *describe_server(const struct check_server *server)
{
    const bool has_reason = !server->has_answered && server->failure != EXCHANGE_MISMATCH;
    return json_pack("{ss ss ss ss* ss*}", "address", ip_of(server).text, "name",
                     dname_format(&server->host->name).text, "result", result_of(server), "pin",
                     server->pin ? pin_format(server->pin).text : NULL, "reason",
                     has_reason ? server->reason : NULL);
}

json_t *check_judge(const struct check *check, enum check_status *status)
{
    struct check_findings findings = {.check = check, .list = json_array()};
    const char *summary = judge(&findings);
    json_t *servers = json_array();
    json_t *pins = json_array();
    for (size_t i = 0; check->lookup == CHECK_SOUND && i < check->server_count; i++)
        findings.is_incomplete |=
            json_array_append_new(servers, describe_server(check->servers[i])) != 0;
    for (size_t i = 0; i < ldns_rr_list_rr_count(check->pins); i++)
        findings.is_incomplete |=
            json_array_append_new(
                pins, json_string(pin_format(ldns_rr_list_rr(check->pins, i)).text)) != 0;
    *status = findings.status;
    json_t *report = json_pack("{ss ss ss sb so so so}", "zone", dname_format(&check->zone).text,
                               "status", check_findings_word(findings.status), "summary", summary,
                               "trial", check->trial != NULL, "pins", pins, "servers", servers,
                               "findings", findings.list);
    if (!findings.is_incomplete)
        return report;
    json_decref(report);
    return NULL;
}
