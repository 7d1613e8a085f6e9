/* dchk-pin query: one question, asked as section 6.2 of the draft says. */
#include <stdio.h>

#include "tools/pin/commands.h"
#include "tools/pin/records.h"

struct query {
    const struct options *options;
    struct zone_finder finder;
    struct dname zone;
    struct error *error;
    int status;
};

static void print_reply(const struct query *query, const struct server *server,
                        const ldns_pkt *reply)
{
    printf(";; %s, from %s\n",
           ldns_pkt_get_rcode(reply) == LDNS_RCODE_NXDOMAIN ? "NXDOMAIN" : "NOERROR",
           address_format(&server->upstream->address).text);
    printf(";; pinned by %s DS %s\n", dname_format(&query->zone).text,
           pin_format(server->pin).text);
    ldns_rr_list_print_fmt(stdout, ldns_output_format_nocomments,
                           ldns_pkt_ancount(reply) > 0 ? ldns_pkt_answer(reply)
                                                       : ldns_pkt_authority(reply));
}

static void on_reply(void *context, const struct exchange_result *result)
{
    struct query *query = context;
    ldns_pkt *reply = records_parse(result->reply);
    if (!result->server) {
        error_set(query->error, "%s", result->message);
    } else if (!reply || (ldns_pkt_get_rcode(reply) != LDNS_RCODE_NOERROR &&
                          ldns_pkt_get_rcode(reply) != LDNS_RCODE_NXDOMAIN)) {
        error_set(query->error, "%s satisfies a pin, but its reply is %s",
                  address_format(&result->server->upstream->address).text,
                  reply ? "an error" : "malformed");
    } else {
        print_reply(query, result->server, reply);
        query->status = EXIT_SUCCESS;
    }
    ldns_pkt_free(reply);
    event_base_loopexit(query->finder.base, NULL);
}

static void on_zone(void *context, const struct zone_finder_result *result)
{
    struct query *query = context;
    const struct options *options = query->options;
    if (result->zone && delegation_is_pinned(result->zone)) {
        query->zone = result->zone->zone;
        exchange_ask(&query->finder.exchanger, result->zone->servers, &options->zones[0],
                     options->type, 0, on_reply, query);
        return;
    }
    if (result->zone)
        delegation_explain_no_pin(result->zone, options->lookup.algorithm, query->error);
    else
        error_set(query->error, "%s", result->failure);
    event_base_loopexit(query->finder.base, NULL);
}

int command_query(const struct options *options, struct error *error)
{
    struct query query = {.options = options, .error = error, .status = COMMAND_BAD_INPUT};
    if (zone_finder_init(&query.finder, &options->lookup, options->lookup.timeout, error)) {
        /* RFC 4035 section 3.1.4.1: a DS set belongs to the zone above. */
        const unsigned labels = dname_count_labels(&options->zones[0]);
        const struct dname name = dname_ancestor(
            &options->zones[0], labels - (options->type == LDNS_RR_TYPE_DS && labels > 0));
        query.status = EXIT_FAILURE;
        zone_finder_find_pinned(&query.finder, &name, on_zone, &query);
        event_base_dispatch(query.finder.base);
    }
    zone_finder_deinit(&query.finder);
    return query.status;
}
