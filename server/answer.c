/* decode -> inflate -> parse -> write the result sets -> fit or deflate */
#include "server/answer.h"

#include <stdlib.h>

#include "proto/codec.h"
#include "proto/request_scan.h"
#include "proto/transport.h"
#include "server/result_sets.h"
#include "server/service_info.h"

#define OVERHEAD (LWZ_UDP_HEADER + LWZ_RESPONSE_DESCRIPTOR)

/* RFC 4993 section 8. A stranger's reply is either harmlessly short, or has a bounded gain. */
#define HARMLESS_REPLY 512
#define MAX_GAIN 5
#define IP_AND_UDP_HEADERS 28 /* IPv4's. IPv6's are longer, which lowers the gain. */

struct answerer {
    struct codec *codec;
    struct result_sets sets;
    struct request request;
    char inflated[LWZ_MAX_INFLATED];
    char arena[LWZ_MAX_INFLATED / 2 * 3]; /* UTF-16 grows by half at most as UTF-8 */
    char payload[LWZ_MAX_RESPONSE];
    char deflated[UINT16_MAX];
};

/* One request on its way to a reply. */
struct exchange {
    struct answerer *answerer;
    const struct answer_context *context;
    struct answer_report *report;
    struct lwz_packet request;
    enum codec_wrapping wrapping;
    size_t room;           /* for the reply's payload */
    struct writer payload; /* of the reply */
};

struct answerer *answer_new(void)
{
    struct answerer *answerer = malloc(sizeof *answerer);
    if (answerer && !(answerer->codec = codec_new())) {
        free(answerer);
        return NULL;
    }
    return answerer;
}

void answer_free(struct answerer *answerer)
{
    if (answerer)
        codec_free(answerer->codec);
    free(answerer);
}

static void restart_payload(struct exchange *exchange, enum answer_kind kind)
{
    exchange->report->kind = kind;
    exchange->payload = writer_on(exchange->answerer->payload, sizeof exchange->answerer->payload);
}

/* The longest payload that keeps the reply within what the request allows. */
static size_t room_for(const struct lwz_packet *request)
{
    size_t packet = request->max_response < LWZ_MAX_PACKET ? request->max_response : LWZ_MAX_PACKET;
    return packet > OVERHEAD ? packet - OVERHEAD : 0;
}

/* The same, within what a request of that length may earn. */
static size_t bounded_room(const struct exchange *exchange, size_t length)
{
    const size_t room = room_for(&exchange->request);
    if (!exchange->context->is_stranger)
        return room;
    const size_t earned = MAX_GAIN * (length + IP_AND_UDP_HEADERS) - IP_AND_UDP_HEADERS;
    const size_t most =
        (earned > HARMLESS_REPLY ? earned : HARMLESS_REPLY) - LWZ_RESPONSE_DESCRIPTOR;
    return most < room ? most : room;
}

/* Makes the reply an error, without its description if that is too long. Returns false. */
static bool refuse(struct exchange *exchange, enum transport_error error, const char *description)
{
    static const enum answer_kind kinds[TRANSPORT_ERRORS] = {
        [TRANSPORT_DESCRIPTOR_ERROR] = ANSWER_DESCRIPTOR_ERROR,
        [TRANSPORT_PAYLOAD_ERROR] = ANSWER_PAYLOAD_ERROR,
        [TRANSPORT_SYSTEM_ERROR] = ANSWER_SYSTEM_ERROR,
        [TRANSPORT_AUTHORITY_ERROR] = ANSWER_AUTHORITY_ERROR,
    };
    restart_payload(exchange, kinds[error]);
    transport_write_other(&exchange->payload, error, description);
    if (exchange->payload.length > exchange->room) {
        restart_payload(exchange, kinds[error]);
        transport_write_other(&exchange->payload, error, NULL);
    }
    return false;
}

static void tell_versions(struct exchange *exchange)
{
    restart_payload(exchange, ANSWER_VERSIONS);
    transport_write_versions(&exchange->payload);
}

static bool is_served(const struct answer_context *context, const struct name *authority)
{
    const struct store_zone *zone = store_zone_of(context->store, authority);
    if (zone && zone->name.length == authority->length)
        return true;
    /* DENIC's client sends a name's last label, which in the root zone is all of it. */
    if (zone && zone->name.length == 0 && !strchr(authority->text, '.'))
        return true;
    if (zone && zone_policy_is_subzone(zone_policies_find(&context->service->policies, &zone->name),
                                       authority))
        return true;
    for (size_t i = 0; i < context->service->alias_count; i++)
        if (name_equal(&context->service->aliases[i], authority))
            return true;
    return store_has_zone_below(context->store, authority);
}

static bool inflate_payload(struct exchange *exchange)
{
    struct answerer *answerer = exchange->answerer;
    struct writer inflated = writer_on(answerer->inflated, sizeof answerer->inflated);
    enum codec_result result =
        codec_inflate(answerer->codec, exchange->request.payload, &inflated, &exchange->wrapping);
    exchange->request.payload = writer_written(&inflated);
    /* How far a stream got before it broke is not known, so it is charged for the worst. */
    exchange->report->inflated =
        result == CODEC_DONE ? (uint32_t)inflated.length : LWZ_MAX_INFLATED;
    return result == CODEC_DONE ||
           refuse(exchange, TRANSPORT_PAYLOAD_ERROR,
                  result == CODEC_BROKEN ? "the DEFLATE data is broken"
                                         : "the payload inflates past 64 KiB");
}

/* Fills the answerer's request, or else writes the reply. */
static bool parse_payload(struct exchange *exchange)
{
    struct answerer *answerer = exchange->answerer;
    struct text payload = exchange->request.payload;
    if (!exchange->context->without_scanner && request_scan(payload, &answerer->request))
        return true;

    exchange->report->parsed = (uint32_t)payload.length;
    struct writer arena = writer_on(answerer->arena, sizeof answerer->arena);
    const char *problem = NULL;
    enum request_result result = request_parse(payload, &answerer->request, &arena, &problem);
    if (result == REQUEST_OF_OTHER_VERSION)
        tell_versions(exchange); /* RFC 4993 section 3.1.5, the third case */
    else if (result == REQUEST_BAD)
        refuse(exchange, TRANSPORT_PAYLOAD_ERROR, problem);
    return result == REQUEST_READ;
}

/* Gives the result sets their searches, or else writes the reply. */
static bool read_searches(struct exchange *exchange)
{
    const struct read_ahead_request *ahead = exchange->context->read_ahead;
    const struct request *request = &exchange->answerer->request;
    struct result_sets *sets = &exchange->answerer->sets;
    const bool is_read = ahead && ahead->count > 0;
    if (!is_read &&
        ((exchange->request.deflated && !inflate_payload(exchange)) || !parse_payload(exchange)))
        return false;
    sets->context = exchange->context;
    sets->most_authorities = SERVICE_INFO_MAX_AUTHORITIES;
    sets->control = is_read ? REQUEST_NO_CONTROL : request->control;
    sets->count = is_read ? ahead->count : request->count;
    sets->searches = is_read ? ahead->searches : request->searches;
    sets->questions = is_read ? ahead->questions : NULL;
    return true;
}

static void answer_searches(struct exchange *exchange)
{
    struct result_sets *sets = &exchange->answerer->sets;
    restart_payload(exchange, ANSWER_RESULTS);
    if (result_sets_write(sets, &exchange->payload, &exchange->report->searches))
        return;
    exchange->report->failure = &sets->failure;
    refuse(exchange, TRANSPORT_SYSTEM_ERROR, "the database cannot be read");
}

static bool read_authority(const struct exchange *exchange, struct name *authority)
{
    /* Nearly always it is the zone of the first name, which has been found already. */
    const struct read_ahead_request *ahead = exchange->context->read_ahead;
    const struct store_zone *zone = ahead && ahead->count > 0 ? ahead->questions->zone : NULL;
    const struct text asked = exchange->request.authority;
    if (zone && asked.length > 0 && text_equal(asked, name_text(&zone->name))) {
        name_set(authority, asked);
        return true;
    }
    return !name_parse(authority, asked) && is_served(exchange->context, authority);
}

static void answer_xml(struct exchange *exchange)
{
    if (!exchange->context->store)
        refuse(exchange, TRANSPORT_SYSTEM_ERROR, "the database cannot be read");
    else if (!read_authority(exchange, &exchange->answerer->sets.authority))
        refuse(exchange, TRANSPORT_AUTHORITY_ERROR, "that authority is not served here");
    else if (read_searches(exchange))
        answer_searches(exchange);
}

static void answer_request(struct exchange *exchange, enum lwz_result framing, size_t length)
{
    static const char *const descriptor_faults[] = {
        [LWZ_TRUNCATED] = "the descriptor is truncated",
        [LWZ_RESERVED_BIT_SET] = "the reserved bit is set",
        [LWZ_RESERVED_ID_USED] = "transaction ID 65535 is reserved",
        [LWZ_NOT_A_REQUEST_TYPE] = "no request has that payload type",
    };
    if (framing != LWZ_WELL_FORMED && framing != LWZ_OTHER_VERSION) {
        refuse(exchange, TRANSPORT_DESCRIPTOR_ERROR, descriptor_faults[framing]);
    } else if (framing == LWZ_OTHER_VERSION || exchange->request.type == LWZ_VERSIONS) {
        tell_versions(exchange);
    } else if (length > LWZ_MAX_TOLERATED) {
        restart_payload(exchange, ANSWER_SIZE);
        transport_write_request_size(&exchange->payload);
    } else {
        answer_xml(exchange);
    }
}

static enum lwz_type type_of(enum answer_kind kind)
{
    if (kind == ANSWER_RESULTS)
        return LWZ_XML;
    if (kind == ANSWER_VERSIONS)
        return LWZ_VERSIONS;
    return kind == ANSWER_SIZE ? LWZ_SIZE : LWZ_OTHER;
}

/* Deflates the payload, unless that would not shorten it. */
static bool deflate_payload(struct exchange *exchange, size_t room)
{
    struct answerer *answerer = exchange->answerer;
    struct writer deflated = writer_on(answerer->deflated, sizeof answerer->deflated);
    codec_deflate_to_fit(answerer->codec, writer_written(&exchange->payload), exchange->wrapping,
                         room, &deflated);
    if (deflated.overflow || deflated.length >= exchange->payload.length)
        return false;
    exchange->payload = deflated;
    return true;
}

/*
 * Leaves the payload as it is, or deflates it, or puts size information in its place: RFC 4993
 * section 3.1.1. Returns whether it is deflated.
 */
static bool fit_payload(struct exchange *exchange)
{
    const struct writer *payload = &exchange->payload;
    size_t room = exchange->room;
    size_t needed = 0;
    if (!payload->overflow) {
        if (payload->length <= room || exchange->report->kind == ANSWER_SIZE)
            return false;
        if (exchange->request.deflate_supported && deflate_payload(exchange, room) &&
            payload->length <= room)
            return true;
        needed = payload->length + OVERHEAD;
    }
    restart_payload(exchange, ANSWER_SIZE);
    transport_write_response_size(&exchange->payload, needed);
    return false;
}

/*
 * A short request for iris/id may earn too little for the whole list of authorities. RFC 3981
 * section 4.3.7.1 allows a part of it, which serves a client better than size information does.
 */
static bool shorten_authorities(struct exchange *exchange)
{
    struct result_sets *sets = &exchange->answerer->sets;
    if (exchange->report->kind != ANSWER_SIZE || exchange->report->searches == 0 ||
        exchange->room == room_for(&exchange->request) || sets->most_authorities == 0 ||
        sets->count != 1 || sets->searches[0].kind != REQUEST_LOOKUP ||
        !text_equal_nocase(sets->searches[0].entity_name, TEXT("id")))
        return false;
    sets->most_authorities = sets->most_authorities * 3 / 4;
    answer_searches(exchange);
    return true;
}

size_t answer_datagram(struct answerer *answerer, const struct answer_context *context,
                       struct text request, char reply[ANSWER_MAX_REPLY],
                       struct answer_report *report)
{
    *report = (struct answer_report){.kind = ANSWER_IGNORED};
    struct exchange exchange;
    exchange.answerer = answerer;
    exchange.context = context;
    exchange.report = report;
    exchange.wrapping = CODEC_RAW;
    enum lwz_result framing = lwz_read_request(request, &exchange.request);
    if (framing == LWZ_IS_RESPONSE)
        return 0;
    exchange.room = bounded_room(&exchange, request.length);
    answer_request(&exchange, framing, request.length);

    struct lwz_packet packet = {.id = exchange.request.id, .deflate_supported = true};
    do
        packet.deflated = fit_payload(&exchange);
    while (shorten_authorities(&exchange));
    packet.type = type_of(report->kind);
    packet.payload = writer_written(&exchange.payload);
    struct writer writer = writer_on(reply, ANSWER_MAX_REPLY);
    lwz_write_response(&writer, &packet);
    return writer.length;
}

size_t answer_limited(struct text request, char reply[ANSWER_MAX_REPLY])
{
    struct lwz_packet asked;
    if (lwz_read_request(request, &asked) != LWZ_WELL_FORMED)
        return 0;
    const struct lwz_packet packet = {.type = LWZ_OTHER, .id = asked.id, .deflate_supported = true};
    struct writer writer = writer_on(reply, ANSWER_MAX_REPLY);
    lwz_write_response(&writer, &packet);
    transport_write_other(&writer, TRANSPORT_SYSTEM_ERROR, TRANSPORT_LIMITED);
    return writer.length - LWZ_RESPONSE_DESCRIPTOR <= room_for(&asked) ? writer.length : 0;
}
