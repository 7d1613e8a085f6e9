#include "tools/pin/validator.h"

#include <stdio.h>
#include <unbound-event.h>
#include <unbound.h>

#include "common/clock.h"
#include "tools/pin/listener.h"
#include "tools/pin/record_file.h"
#include "tools/pin/records.h"

/* What ub_resolve_event() calls `sec`. */
enum {
    UNBOUND_BOGUS = 1,
    UNBOUND_SECURE = 2
};

struct validator {
    struct ub_ctx *unbound;
    struct exchanger *exchanger;
    validator_router *router;
    void *context;
    struct request_queue queue;
    struct listener relay;
    bool is_closing;
};

static const char *const settings[][2] = {
    {"outgoing-interface:", "127.0.0.1"},
    {"do-ip6:", "no"},
    {"outgoing-range:", "512"},
    /* The exchange has tried every server already. */
    {"outbound-msg-retry:", "1"},
    {"val-max-restart:", "0"},
    {"val-bogus-ttl:", "1"},
    {"val-log-level:", "2"}, /* for the reason why a set is bogus */
    {"aggressive-nsec:", "no"},
    {"trust-anchor-signaling:", "no"},
    /* It would deny the existence of these by itself, but a private root may have them. */
    {"unblock-lan-zones:", "yes"},
    {"local-zone:", "test. nodefault"},
    {"local-zone:", "home.arpa. nodefault"},
};

static void on_relayed(void *context, const struct exchange_result *result)
{
    if (result->reply.length > 0)
        request_reply(context, result->reply);
    else
        request_reply_error(context, LDNS_RCODE_SERVFAIL);
}

static void relay(struct request *request)
{
    const struct validator *validator = request->queue->context;
    const struct message_query *query = &request->query;
    struct server_set *servers = validator->router(validator->context, &query->name, query->type);
    if (!servers) {
        request_reply_error(request, LDNS_RCODE_REFUSED);
        return;
    }
    /* RFC 6840 section 5.9: a resolver in between is to pass on what it finds bogus. */
    LDNS_CD_SET((uint8_t *)request->bytes);
    exchange_start(validator->exchanger, servers, query->bytes, on_relayed, request);
}

static bool add_trust_anchors(struct ub_ctx *unbound, const char *path, struct error *error)
{
    static const ldns_rr_type types[] = {LDNS_RR_TYPE_DS, LDNS_RR_TYPE_DNSKEY, 0};
    ldns_rr_list *anchors = record_file_read(path, types, "DS or DNSKEY records", error);
    bool ok = anchors != NULL;
    for (size_t i = 0; ok && i < ldns_rr_list_rr_count(anchors); i++) {
        char *text = ldns_rr2str_fmt(ldns_output_format_nocomments, ldns_rr_list_rr(anchors, i));
        ok = (text && ub_ctx_add_ta(unbound, text) == 0) || error_set(error, "out of memory");
        free(text);
    }
    ldns_rr_list_deep_free(anchors);
    return ok || error_prefix(error, "the trust anchor");
}

static bool configure(struct validator *validator, struct error *error)
{
    struct ub_ctx *unbound = validator->unbound;
    char forwarder[32];
    snprintf(forwarder, sizeof forwarder, "127.0.0.1@%u", address_port(&validator->relay.address));
    /* The relay replies within the timeout in any case, so libunbound is not to give up before. */
    char patience[32];
    snprintf(patience, sizeof patience, "%d",
             (int)(validator->exchanger->pool.connections.timeout / CLOCK_MILLISECOND) + 1000);

    int failure;
    if (!(failure = ub_ctx_debugout(unbound, NULL)) &&
        !(failure = ub_ctx_set_fwd(unbound, forwarder)) &&
        !(failure = ub_ctx_set_option(unbound, "infra-cache-min-rtt:", patience)))
        failure = ub_ctx_set_option(unbound, "unknown-server-time-limit:", patience);
    for (size_t i = 0; !failure && i < COUNT_OF(settings); i++)
        failure = ub_ctx_set_option(unbound, settings[i][0], settings[i][1]);
    return !failure || error_set(error, "cannot set up libunbound: %s", ub_strerror(failure));
}

struct validator *validator_new(struct exchanger *exchanger, const char *trust_anchor,
                                validator_router *router, void *context, struct error *error)
{
    struct event_base *base = exchanger->pool.connections.base;
    struct validator *validator = malloc(sizeof *validator);
    if (!validator) {
        error_set(error, "out of memory");
        return NULL;
    }
    *validator = (struct validator){.unbound = ub_ctx_create_event(base),
                                    .exchanger = exchanger,
                                    .router = router,
                                    .context = context,
                                    .queue = {.handler = relay, .context = validator}};
    const union address loopback = {
        .v4 = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)}};
    if (!validator->unbound)
        error_system(error, "cannot set up libunbound");
    else if (add_trust_anchors(validator->unbound, trust_anchor, error) &&
             listener_start(&validator->relay, base, loopback, &validator->queue, error) &&
             configure(validator, error))
        return validator;
    validator_free(validator);
    return NULL;
}

void validator_free(struct validator *validator)
{
    if (!validator)
        return;
    validator->is_closing = true;
    if (validator->unbound)
        ub_ctx_delete(validator->unbound);
    listener_stop(&validator->relay);
    request_queue_clear(&validator->queue);
    free(validator);
}

static void on_resolved(void *context, int rcode, void *packet, int length, int security,
                        char *why_bogus, int was_limited)
{
    (void)was_limited;
    struct validator_query *query = context;
    if (query->validator->is_closing)
        return;
    if (security == UNBOUND_BOGUS) {
        char buffer[400];
        struct writer reason = writer_on(buffer, sizeof buffer);
        writer_printable(&reason, text_of(why_bogus ? why_bogus : "no reason is known"));
        query->done(query, VALIDATOR_BOGUS, NULL, writer_string(&reason));
        return;
    }
    ldns_pkt *reply = rcode == 0 ? records_parse((struct text){packet, (size_t)length}) : NULL;
    if (reply && (ldns_pkt_get_rcode(reply) == LDNS_RCODE_NOERROR ||
                  ldns_pkt_get_rcode(reply) == LDNS_RCODE_NXDOMAIN))
        query->done(query, security == UNBOUND_SECURE ? VALIDATOR_SECURE : VALIDATOR_INSECURE,
                    reply, NULL);
    else
        query->done(query, VALIDATOR_FAILED, NULL, "no usable reply came");
    ldns_pkt_free(reply);
}

void validator_ask_ds(struct validator *validator, const struct dname *name,
                      struct validator_query *query)
{
    query->validator = validator;
    const int failure =
        ub_resolve_event(validator->unbound, dname_format(name).text, LDNS_RR_TYPE_DS,
                         LDNS_RR_CLASS_IN, query, on_resolved, NULL);
    if (failure)
        query->done(query, VALIDATOR_FAILED, NULL, ub_strerror(failure));
}
