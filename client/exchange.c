#include "client/exchange.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "proto/request_write.h"

/* dchkd bounds a reply to 5 times its request, so this much XML earns the longest. */
#define PADDED_LENGTH (LWZ_MAX_PACKET / 5)

static const char *authority_of(const struct job *job, const struct question *question)
{
    const struct settings *settings = &job->call->client->settings;
    if (settings->has_authority)
        return name_string(&settings->authority);
    return job->route->target.is_authority ? name_string(&job->route->domain) : question->zone;
}

static bool goes_alone(const struct job *job, const struct peer *peer,
                       const struct question *question)
{
    return question->kind != QUESTION_DOMAIN || question->needs_room ||
           trust_needs_proof(question, peer, job->call->client->now);
}

/* How many of the waiting questions could share a request with the first. */
static size_t count_alike(const struct job *job, const struct peer *peer)
{
    const struct question *first = job->waiting;
    if (goes_alone(job, peer, first))
        return 1;
    const size_t paced = pace_batch(&peer->pace);
    const size_t most = paced < peer->batch ? paced : peer->batch;
    const char *authority = authority_of(job, first);
    size_t count = 1;
    for (const struct question *next = first->next; next && count < most; next = next->next) {
        if (goes_alone(job, peer, next) || next->failed_at != first->failed_at ||
            strcmp(authority_of(job, next), authority) != 0)
            break;
        count++;
    }
    return count;
}

static void compose(struct writer *xml, const struct own_lookups *own,
                    const struct question *question, size_t count, size_t room)
{
    if (question->kind == QUESTION_VERSIONS)
        return;
    /* The list of authorities would be truncated to fit, without a sign that it was. */
    const bool is_padded = question->needs_room || question->kind == QUESTION_ID;
    request_write_open(xml, REQUEST_SHAPE_SHORTEST);
    own_lookups_write(own, xml);
    for (; count > 0; count--, question = question->next) {
        if (question->kind == QUESTION_DOMAIN)
            request_write_lookup(xml, REQUEST_SHAPE_SHORTEST, IRIS_CLASS_DOMAIN_NAME,
                                 text_of(question->answer.ascii));
        else
            request_write_lookup(xml, REQUEST_SHAPE_SHORTEST, IRIS_CLASS_IRIS,
                                 text_of(question->answer.name));
    }
    const size_t closing = request_pieces[REQUEST_SHAPE_SHORTEST].closing.length;
    while (is_padded && xml->length < PADDED_LENGTH && xml->length + closing < room)
        writer_byte(xml, ' ');
    request_write_close(xml, REQUEST_SHAPE_SHORTEST);
}

/* RFC 4993 section 4: plain if that fits, else deflated, else with fewer names. */
static size_t fill_payload(struct exchange *exchange, struct lwz_packet *packet)
{
    const struct job *job = exchange->job;
    struct peer *peer = exchange->peer;
    struct own_lookups *own = &exchange->own;
    struct dchk_client *client = job->call->client;
    size_t room = client->settings.packet_size - LWZ_UDP_HEADER - LWZ_REQUEST_DESCRIPTOR -
                  packet->authority.length;
    size_t count = count_alike(job, peer);
    *own = (struct own_lookups){0};
    if (job->waiting->kind == QUESTION_DOMAIN)
        own_lookups_choose(own, job, peer, count);
    for (;;) {
        struct writer xml = writer_on(client->xml, sizeof client->xml);
        struct writer deflated = writer_on(client->wire, sizeof client->wire);
        compose(&xml, own, job->waiting, count, room);
        packet->deflated = xml.length > room && !xml.overflow && !peer->cannot_inflate;
        if (packet->deflated)
            codec_deflate(client->codec, writer_written(&xml), CODEC_RAW, &deflated);
        packet->payload = writer_written(packet->deflated ? &deflated : &xml);

        bool overflow = xml.overflow || deflated.overflow;
        if ((!overflow && packet->payload.length <= room) || count + own_lookups_size(own) == 1)
            return count;
        if (count == 1) {
            /* The name must go, even if it is then without a proof or a time. */
            own->count = 0;
            own->asks_limits = false;
            continue;
        }
        count = overflow ? count * 3 / 4 : count * room / packet->payload.length;
        peer->batch = count = count > 0 ? count : 1;
        own_lookups_choose(own, job, peer, count);
    }
}

/* Notes what the reply will be judged by, since the route and the peer may change meanwhile. */
static void note_departure(const struct exchange *exchange)
{
    if (exchange->questions->kind != QUESTION_DOMAIN)
        return;
    for (struct question *question = exchange->questions; question; question = question->next)
        question->registry_zone = trust_registry_zone(exchange->job, question);
    own_lookups_stamp(exchange->job, exchange->peer, exchange->questions);
    if (exchange->own.asks_limits)
        exchange->peer->pace.asked_at = exchange->job->call->client->now;
}

static void pack(struct exchange *exchange)
{
    struct job *job = exchange->job;
    const struct question *first = job->waiting;
    struct lwz_packet packet = {
        .type = first->kind == QUESTION_VERSIONS ? LWZ_VERSIONS : LWZ_XML,
        .deflate_supported = true,
        .id = exchange->id,
        .max_response =
            first->needs_room ? LWZ_MAX_PACKET : (uint16_t)job->call->client->settings.packet_size,
        .authority = text_of(authority_of(job, first)),
    };
    exchange->count = fill_payload(exchange, &packet);
    exchange->is_deflated = packet.deflated;
    struct writer datagram = writer_on(exchange->datagram, sizeof exchange->datagram);
    lwz_write_request(&datagram, &packet);
    exchange->length = datagram.length;

    struct question *last = exchange->questions = job->waiting;
    for (size_t i = 1; i < exchange->count; i++)
        last = last->next;
    job->waiting = last->next;
    last->next = NULL;
    note_departure(exchange);
}

struct exchange *exchange_open(struct job *job, struct peer *peer)
{
    struct dchk_client *client = job->call->client;
    struct exchange *exchange = malloc(sizeof *exchange);
    if (!exchange)
        return NULL;
    exchange->job = job;
    exchange->peer = peer;
    exchange->fd =
        socket(peer->address.any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    struct epoll_event event = {.events = EPOLLIN, .data.ptr = exchange};
    if (exchange->fd < 0 || !entropy_id(&client->ids, &exchange->id) ||
        connect(exchange->fd, &peer->address.any, address_size(&peer->address)) != 0 ||
        epoll_ctl(client->epoll, EPOLL_CTL_ADD, exchange->fd, &event) != 0) {
        int cause = errno;
        if (exchange->fd >= 0)
            close(exchange->fd);
        free(exchange);
        errno = cause;
        return NULL;
    }
    pack(exchange);
    LIST_INSERT_HEAD(&client->exchanges, exchange, link);
    client->exchange_count++;
    job->outstanding++;
    peer->outstanding++;
    peer->users++;
    return exchange;
}

bool exchange_send(struct exchange *exchange, int64_t wait)
{
    struct dchk_client *client = exchange->job->call->client;
    exchange->wait = wait;
    exchange->due_at = client->now + wait;
    client_wake(client, exchange->due_at);
    pace_charge(&exchange->peer->pace, exchange->job->call->owner,
                exchange->count + own_lookups_size(&exchange->own), client->now);
    trace_datagram(&client->trace, &exchange->peer->address,
                   (struct text){exchange->datagram, exchange->length});
    /* A full queue is a loss like any other. */
    return send(exchange->fd, exchange->datagram, exchange->length, 0) >= 0 || errno == EAGAIN ||
           errno == ENOBUFS;
}

struct question *exchange_close(struct exchange *exchange)
{
    struct dchk_client *client = exchange->job->call->client;
    struct question *questions = exchange->questions;
    /* close() alone would leave it watched if the program has forked meanwhile. */
    epoll_ctl(client->epoll, EPOLL_CTL_DEL, exchange->fd, NULL);
    close(exchange->fd);
    LIST_REMOVE(exchange, link);
    client->exchange_count--;
    exchange->job->outstanding--;
    exchange->peer->outstanding--;
    route_release_peer(exchange->peer);
    free(exchange);
    return questions;
}

void exchange_recall(struct job *job)
{
    struct exchange *exchange = LIST_FIRST(&job->call->client->exchanges);
    while (exchange && job->outstanding > 0) {
        struct exchange *next = LIST_NEXT(exchange, link);
        if (exchange->job == job)
            call_requeue(job, exchange_close(exchange));
        exchange = next;
    }
}
