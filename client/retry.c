#include "client/retry.h"

#include <errno.h>

#include "client/answer_copy.h"
#include "client/flow_control.h"
#include "common/clock.h"
#include "proto/transport.h"

#define LONGEST_WAIT (60 * CLOCK_SECOND) /* RFC 4993 section 4 */
#define SHUN_TIME (60 * CLOCK_SECOND)

static struct dchk_client *client_of(const struct exchange *exchange)
{
    return exchange->job->call->client;
}

static void requeue(struct exchange *exchange)
{
    struct job *job = exchange->job;
    call_requeue(job, exchange_close(exchange));
}

static void give_up(struct exchange *exchange)
{
    struct job *job = exchange->job;
    call_give_up(job, exchange_close(exchange));
}

/* The servers that the exchange's questions cannot turn to instead. */
static route_set tried(const struct exchange *exchange)
{
    const struct job *job = exchange->job;
    return job->unreachable | exchange->questions->failed_at |
           route_set_of(job->route, exchange->peer);
}

static bool has_alternative(const struct exchange *exchange)
{
    return route_choose(exchange->job->route, tried(exchange)) != NULL;
}

/* ---- No reply ------------------------------------------------------------------------------- */

int64_t retry_first_wait(const struct job *job, const struct question *question)
{
    /* The wait doubles once all servers have had their try. */
    int64_t wait = job->call->client->settings.retransmit;
    for (size_t i = question->silences / job->route->peer_count; i > 0 && wait < LONGEST_WAIT; i--)
        wait *= 2;
    return wait;
}

void retry_silence(struct exchange *exchange)
{
    struct dchk_client *client = client_of(exchange);
    struct peer *peer = exchange->peer;
    /* Any other trouble says more: a server that limits us, for one, is mostly silent. */
    if (exchange->job->cause == DCHK_CAUSE_NONE || exchange->job->cause == DCHK_CAUSE_TIMEOUT)
        call_blame(exchange->job, DCHK_CAUSE_TIMEOUT, "no reply from %s",
                   address_format(&peer->address).text);

    if (exchange->wait * 2 >= LONGEST_WAIT) {
        give_up(exchange);
    } else if (has_alternative(exchange)) {
        peer->shunned_until = client->now + SHUN_TIME;
        for (struct question *question = exchange->questions; question; question = question->next)
            question->silences++;
        requeue(exchange);
    } else if (client->now < peer->paused_until) {
        exchange->due_at = peer->paused_until;
        client_wake(client, exchange->due_at);
    } else if (!exchange_send(exchange, exchange->wait * 2)) {
        retry_unreachable(exchange, errno);
    }
}

static void blame_network(struct job *job, const struct peer *peer, int cause)
{
    call_blame(job, DCHK_CAUSE_UNREACHABLE, "cannot reach %s: %s",
               address_format(&peer->address).text, strerror(cause));
}

static void rule_out(struct job *job, struct peer *peer)
{
    peer->shunned_until = job->call->client->now + SHUN_TIME;
    job->unreachable |= route_set_of(job->route, peer);
}

void retry_unreachable(struct exchange *exchange, int cause)
{
    blame_network(exchange->job, exchange->peer, cause);
    /* A server that goes away in the middle of a list may be restarting: count it as a loss. */
    if (exchange->job->had_answer && !has_alternative(exchange))
        return;
    rule_out(exchange->job, exchange->peer);
    requeue(exchange);
}

void retry_no_socket(struct job *job, struct peer *peer, int cause)
{
    if (cause == EMFILE || cause == ENFILE || cause == ENOMEM || cause == ENOBUFS) {
        call_blame(job, DCHK_CAUSE_LOCAL_ERROR, "cannot open a socket: %s", strerror(cause));
        call_give_up(job, job->waiting);
        job->waiting = NULL;
    } else {
        blame_network(job, peer, cause);
        rule_out(job, peer);
    }
}

/* ---- Replies -------------------------------------------------------------------------------- */

void retry_blame_limit(struct job *job, const struct peer *peer)
{
    call_blame(job, DCHK_CAUSE_LIMITED, "%s limits how fast it may be asked",
               address_format(&peer->address).text);
}

static void back_off(struct exchange *exchange)
{
    const struct dchk_client *client = client_of(exchange);
    retry_blame_limit(exchange->job, exchange->peer);
    flow_control_limited(exchange->peer, exchange->count, client->now, client->settings.retransmit);
}

static void note_progress(struct exchange *exchange)
{
    struct dchk_client *client = client_of(exchange);
    exchange->job->had_answer = true;
    exchange->job->patient_since = exchange->peer->answered_at = client->answered_at = client->now;
}

/* The server has said that it cannot answer. Another may. */
static void turn_elsewhere(struct exchange *exchange)
{
    route_set failed_at = tried(exchange);
    if (!has_alternative(exchange)) {
        note_progress(exchange);
        give_up(exchange);
        return;
    }
    for (struct question *question = exchange->questions; question; question = question->next)
        question->failed_at = failed_at;
    requeue(exchange);
}

/* Answers the question, unless it is to be asked again with a proof. */
static bool take_result(struct exchange *exchange, struct question *question,
                        const struct response_result *result)
{
    struct job *job = exchange->job;
    const struct own_lookups *own = &exchange->own;
    const bool is_absent = result->result == IRIS_AVAILABLE;
    const enum trust trust = !is_absent || own->proves_number
                                 ? TRUST_GRANTED
                                 : trust_of(question, exchange->peer, client_of(exchange)->now);
    note_progress(exchange);
    if (is_absent && question->problem)
        call_answer(job->call, job, question, DCHK_INVALID, DCHK_CAUSE_NONE, question->problem);
    else if (trust == TRUST_GRANTED)
        answer_copy_record(job, question, result);
    else if (trust == TRUST_DENIED || own->is_proof)
        call_answer(job->call, job, question, DCHK_UNKNOWN, DCHK_CAUSE_NOT_SERVED,
                    "the server has no such name, but may not be the registry of its zone");
    else
        question->is_doubted = true;
    return question->is_answered;
}

static void take_results(struct exchange *exchange, const struct lwz_packet *packet)
{
    struct job *job = exchange->job;
    struct dchk_client *client = client_of(exchange);
    route_set failed_at = tried(exchange);
    bool may_turn_elsewhere = has_alternative(exchange);
    bool is_limited = false;
    struct question *again = NULL;
    struct question **end = &again;
    own_lookups_read(&exchange->own, job, exchange->peer, exchange->questions);
    for (struct question *question = exchange->questions; question; question = question->next) {
        struct response_result result;
        response_read_next(client->reader, text_of(question->answer.ascii), &result);
        if (result.error == IRIS_LIMIT_EXCEEDED) {
            is_limited = true;
        } else if (result.result == IRIS_UNKNOWN && may_turn_elsewhere) {
            question->failed_at = failed_at;
            call_blame(job, DCHK_CAUSE_SERVER_ERROR, "%s says %s",
                       address_format(&exchange->peer->address).text,
                       error_quote(result.reason).text);
        } else if (take_result(exchange, question, &result)) {
            continue;
        }
        *end = question;
        end = &question->next;
    }
    *end = NULL;
    exchange->questions = again;
    if (!again && job->cause != DCHK_CAUSE_LIMITED)
        job->cause = DCHK_CAUSE_NONE;
    if (is_limited)
        back_off(exchange);
    else
        flow_control_answered(exchange, packet, client->settings.packet_size);
    requeue(exchange);
}

static void take_facts(struct exchange *exchange)
{
    struct job *job = exchange->job;
    note_progress(exchange);
    answer_copy_record_facts(job, exchange_close(exchange));
}

/* RFC 4993 section 3.1.6. */
static void take_size(struct exchange *exchange, const struct response *reply)
{
    if (exchange->count > 1) {
        flow_control_too_large(exchange, reply->response_octets,
                               client_of(exchange)->settings.packet_size);
        requeue(exchange);
    } else if (!exchange->questions->needs_room) {
        exchange->questions->needs_room = true;
        requeue(exchange);
    } else {
        call_blame(exchange->job, DCHK_CAUSE_SERVER_ERROR, "the answer does not fit a datagram");
        turn_elsewhere(exchange);
    }
}

static bool is_error(const struct response *reply, enum transport_error error)
{
    return text_equal(reply->error_type, transport_error_names[error]);
}

/* RFC 4993 section 3.1.7. */
static void take_error(struct exchange *exchange, const struct response *reply)
{
    struct job *job = exchange->job;
    struct address_string server = address_format(&exchange->peer->address);
    if (is_error(reply, TRANSPORT_SYSTEM_ERROR) &&
        text_equal(reply->description, TEXT(TRANSPORT_LIMITED))) {
        back_off(exchange);
        requeue(exchange);
    } else if (exchange->is_deflated &&
               text_equal(reply->error_type, TEXT("no-inflation-support-error"))) {
        exchange->peer->cannot_inflate = true;
        requeue(exchange);
    } else if (is_error(reply, TRANSPORT_AUTHORITY_ERROR)) {
        call_blame(job, DCHK_CAUSE_NOT_SERVED, "%s does not serve that zone", server.text);
        turn_elsewhere(exchange);
    } else {
        call_blame(job, DCHK_CAUSE_SERVER_ERROR, "%s reports %s%s%s", server.text,
                   error_quote(reply->error_type).text, reply->description.length ? ": " : "",
                   reply->description.length ? error_quote(reply->description).text : "");
        turn_elsewhere(exchange);
    }
}

static bool answers_the_questions(const struct exchange *exchange, const struct response *reply)
{
    if (exchange->questions->kind != QUESTION_DOMAIN)
        return exchange->questions->kind != QUESTION_VERSIONS && reply->result_sets == 1;
    struct text names[1 + OWN_LOOKUPS_MAX_NAMES + EXCHANGE_MAX_NAMES];
    own_lookups_names(&exchange->own, names);
    size_t count = own_lookups_size(&exchange->own);
    for (const struct question *asked = exchange->questions; asked; asked = asked->next)
        names[count++] = text_of(asked->answer.ascii);
    return response_answers(client_of(exchange)->reader, names, count);
}

static void take_reply(struct exchange *exchange, const struct lwz_packet *packet)
{
    struct response reply;
    response_read(client_of(exchange)->reader, packet, &reply);
    if (reply.kind == RESPONSE_RESULTS && !answers_the_questions(exchange, &reply))
        reply = (struct response){.problem = "it does not answer what was asked"};

    enum question_kind kind = exchange->questions->kind;
    if (reply.kind == RESPONSE_BROKEN) {
        /* It may be forged, and the true reply still on its way. */
        call_blame(exchange->job, DCHK_CAUSE_BAD_REPLY, "the reply from %s is rejected: %s",
                   address_format(&exchange->peer->address).text, reply.problem);
    } else if (reply.kind == RESPONSE_SIZE) {
        take_size(exchange, &reply);
    } else if (reply.kind == RESPONSE_OTHER) {
        take_error(exchange, &reply);
    } else if (reply.kind == RESPONSE_VERSIONS && kind != QUESTION_VERSIONS) {
        /* Section 3.1.5. */
        call_blame(exchange->job, DCHK_CAUSE_SERVER_ERROR, "%s speaks another protocol version",
                   address_format(&exchange->peer->address).text);
        turn_elsewhere(exchange);
    } else if (kind == QUESTION_DOMAIN) {
        take_results(exchange, packet);
    } else {
        take_facts(exchange);
    }
}

void retry_readable(struct exchange *exchange)
{
    struct dchk_client *client = client_of(exchange);
    ssize_t length = recv(exchange->fd, client->wire, sizeof client->wire, 0);
    if (length < 0) {
        /* An ICMP "too big" has taught the kernel to fragment the retransmission. */
        if (errno != EAGAIN && errno != EINTR && errno != EMSGSIZE)
            retry_unreachable(exchange, errno);
        return;
    }
    struct text datagram = {client->wire, (size_t)length};
    struct lwz_packet packet;
    if (!lwz_read_response(datagram, &packet)) {
        trace_line(&client->trace, "ignored: %zu octets that are no response", datagram.length);
        return;
    }
    trace_datagram(&client->trace, &exchange->peer->address, datagram);
    if (packet.id == exchange->id)
        take_reply(exchange, &packet);
    else
        trace_line(&client->trace, "ignored: id %u is not %u", packet.id, exchange->id);
}
