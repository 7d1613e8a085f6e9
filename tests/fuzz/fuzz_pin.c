/*
 * What dchk-pin forward reads from the network: a TCP stream of DNS messages. Each is taken as a
 * client's query, as a server's reply to the query before it, as a parent's referral with a DS set,
 * and as the key in a certificate.
 */
#include <stdlib.h>

#include "tools/pin/delegation.h"
#include "tools/pin/records.h"
#include "tools/pin/request.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool condition)
{
    if (!condition)
        abort();
}

/* Whatever a server sends, the client gets a reply to its own question, in a size that it takes. */
static void check_reply(const struct request *request, struct text reply)
{
    const struct message_query *query = &request->query;
    require(reply.length >= MESSAGE_HEADER && !message_is_query(reply));
    require(message_u16(reply, 0) == message_u16(query->bytes, 0));
    require(!request->route.is_udp || reply.length <= query->udp_size);
    require(message_answers(reply, query->bytes));
}

static void answer(struct request *request)
{
    const struct text *reply = request->queue->context;
    const struct message_query *query = &request->query;
    ldns_pkt *packet = records_parse(query->bytes);
    if (packet) { /* the zone is chosen by the name that a server will read */
        const ldns_rr *question = ldns_rr_list_rr(ldns_pkt_question(packet), 0);
        require(dname_owns(&query->name, question) && ldns_rr_get_type(question) == query->type);
    }
    ldns_pkt_free(packet);
    const struct dname top = dname_ancestor(&query->name, 1);
    require(text_is_ascii(text_of(dname_format(&query->name).text)) &&
            dname_count_labels(&top) <= 1);

    if (message_answers(*reply, query->bytes))
        request_reply(request, *reply);
    else
        request_reply_error(request, LDNS_RCODE_SERVFAIL);
}

static void serve(struct text query, struct text reply)
{
    struct request_queue queue = {.handler = answer, .context = &reply};
    for (int is_udp = 0; is_udp < 2; is_udp++)
        request_accept(&queue, &(struct request_route){.send = check_reply, .is_udp = is_udp},
                       query);
    require(queue.pending_count == 0);
}

static void follow(const ldns_pkt *reply, const struct dname *zone, const struct pin_key *key)
{
    static struct event_base *base;
    struct exchanger exchanger = {.pool.connections.base = base ? base : (base = event_base_new())};
    struct delegation found = {*zone, ldns_rr_list_new(), true, ldns_rr_list_new(), NULL};
    require(records_copy_referral(found.referral, ldns_pkt_authority(reply),
                                  ldns_pkt_additional(reply), zone) &&
            records_copy(found.ds, ldns_pkt_authority(reply), zone, LDNS_RR_TYPE_DS) &&
            delegation_make_servers(&found, &exchanger, PIN_DEFAULT_ALGORITHM));
    require(records_answer_ttl(reply) <= RECORDS_MAX_TTL);

    bool has_pin = false;
    for (size_t i = 0; i < ldns_rr_list_rr_count(found.ds); i++) {
        has_pin |= pin_algorithm(ldns_rr_list_rr(found.ds, i)) == PIN_DEFAULT_ALGORITHM;
        pin_format(ldns_rr_list_rr(found.ds, i));
    }
    for (size_t i = 0; i < found.servers->count; i++) {
        const struct upstream *server = found.servers->servers[i].upstream;
        require(server->uses_tls == has_pin &&
                address_port(&server->address) ==
                    (has_pin ? UPSTREAM_TLS_PORT : UPSTREAM_PLAIN_PORT));
    }
    pin_match(found.servers->pins, zone, key, PIN_FLAGS);
    delegation_clear(&found);
    exchanger_deinit(&exchanger);
}

static void read_key(struct text message, struct pin_key *key)
{
    struct error error;
    const uint8_t *der = (const uint8_t *)message.data;
    /* OpenSSL is slow to find out that something is no key. */
    if (text_starts_with(message, TEXT("\x30\x2a\x30"))) {
        X509_PUBKEY *public_key = d2i_X509_PUBKEY(NULL, &der, (long)message.length);
        pin_key_of(key, public_key, &error);
        X509_PUBKEY_free(public_key);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct text stream = {(const char *)data, size};
    struct text before = TEXT("");
    struct pin_key key = {.length = 1};
    char *copies[2] = {NULL, NULL};
    size_t count = 0;
    for (struct text message; message_next(&stream, &message); before = message) {
        /* In memory of its own, so that reading past its end is noticed. */
        char **copy = &copies[count++ % 2];
        free(*copy);
        require((*copy = malloc(message.length + !message.length)) != NULL);
        message.data = memcpy(*copy, message.data, message.length);

        serve(before, message);
        read_key(message, &key);
        ldns_pkt *reply = records_parse(message);
        if (reply && ldns_pkt_qdcount(reply) > 0) {
            const struct dname zone =
                dname_of(ldns_rr_owner(ldns_rr_list_rr(ldns_pkt_question(reply), 0)));
            follow(reply, &zone, &key);
        }
        ldns_pkt_free(reply);
    }
    free(copies[0]);
    free(copies[1]);
    return 0;
}
