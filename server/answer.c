/* decode -> inflate -> parse -> judge each name -> write -> fit or deflate */
#include "server/answer.h"

#include <stdlib.h>

#include "lookup/availability.h"
#include "proto/codec.h"
#include "proto/domain_write.h"
#include "proto/request_scan.h"
#include "proto/response_write.h"
#include "proto/transport.h"
#include "server/service_info.h"

#define OVERHEAD (LWZ_UDP_HEADER + LWZ_RESPONSE_DESCRIPTOR)

/* RFC 4993 section 8. A stranger's reply is no longer than the first, or else has at most that
 * gain. */
#define HARMLESS_REPLY 512
#define MAX_GAIN 5
#define IP_AND_UDP_HEADERS 28 /* IPv4's. IPv6's are longer, which lowers the gain. */

struct answerer {
    struct codec *codec;
    struct availability availability;
    struct request request;
    struct error failure;
    char inflated[LWZ_MAX_INFLATED];
    char arena[LWZ_MAX_INFLATED / 2 * 3]; /* UTF-16 grows by half at most as UTF-8 */
    char payload[LWZ_MAX_RESPONSE];
    char deflated[UINT16_MAX];
};

/* One request on its way to a reply. */
struct exchange {
    struct answerer *answerer;
    const struct answer_setting *setting;
    struct answer_report *report;
    struct lwz_packet request;
    enum codec_wrapping wrapping;
    struct name authority;
    size_t room;           /* for the reply's payload */
    size_t authorities;    /* the most that iris/id lists */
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
    if (!exchange->setting->is_stranger)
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

static bool is_served(const struct answer_setting *setting, const struct name *authority)
{
    const struct store_zone *zone = store_zone_of(setting->store, authority);
    if (zone && zone->name.length == authority->length)
        return true;
    /* DENIC's client sends a name's last label, which in the root zone is all of it. */
    if (zone && zone->name.length == 0 && !strchr(authority->text, '.'))
        return true;
    if (zone && zone_policy_is_subzone(zone_policies_find(&setting->service->policies, &zone->name),
                                       authority))
        return true;
    for (size_t i = 0; i < setting->service->alias_count; i++)
        if (name_equal(&setting->service->aliases[i], authority))
            return true;
    return store_has_zone_below(setting->store, authority);
}

static bool inflate_payload(struct exchange *exchange)
{
    struct answerer *answerer = exchange->answerer;
    struct writer inflated = writer_on(answerer->inflated, sizeof answerer->inflated);
    enum codec_result outcome =
        codec_inflate(answerer->codec, exchange->request.payload, &inflated, &exchange->wrapping);
    exchange->request.payload = writer_written(&inflated);
    /* How far a stream got before it broke is not known, so it is charged for the worst. */
    exchange->report->inflated =
        outcome == CODEC_DONE ? (uint32_t)inflated.length : LWZ_MAX_INFLATED;
    return outcome == CODEC_DONE ||
           refuse(exchange, TRANSPORT_PAYLOAD_ERROR,
                  outcome == CODEC_BROKEN ? "the DEFLATE data is broken"
                                          : "the payload inflates past 64 KiB");
}

/* Fills the answerer's request, or else writes the reply. */
static bool parse_payload(struct exchange *exchange)
{
    struct answerer *answerer = exchange->answerer;
    struct text payload = exchange->request.payload;
    if (!exchange->setting->without_scanner && request_scan(payload, &answerer->request))
        return true;

    exchange->report->parsed = (uint32_t)payload.length;
    struct writer arena = writer_on(answerer->arena, sizeof answerer->arena);
    const char *problem = NULL;
    enum request_result outcome = request_parse(payload, &answerer->request, &arena, &problem);
    if (outcome == REQUEST_OF_OTHER_VERSION)
        tell_versions(exchange); /* RFC 4993 section 3.1.5, the third case */
    else if (outcome == REQUEST_BAD)
        refuse(exchange, TRANSPORT_PAYLOAD_ERROR, problem);
    return outcome == REQUEST_READ;
}

static bool answer_domain(struct exchange *exchange, enum iris_class entity_class,
                          struct text asked)
{
    const struct answer_setting *setting = exchange->setting;
    struct availability *availability = &exchange->answerer->availability;
    struct writer *writer = &exchange->payload;
    if (!availability_decide(availability, &setting->service->policies, setting->store,
                             setting->now, asked, &exchange->answerer->failure))
        return false;
    if (setting->observe)
        setting->observe(setting->context, availability->zone, asked, availability->result);

    if (availability->result == IRIS_REGISTERED || availability->result == IRIS_RESERVED) {
        response_open_answer(writer);
        domain_write(writer, &availability->zone->name, entity_class, &availability->name,
                     &availability->domain);
        response_close_answer(writer);
    } else if (availability->result == IRIS_AVAILABLE) {
        response_write_error(writer, IRIS_NAME_NOT_FOUND, NULL);
    } else if (availability->result == IRIS_INVALID) {
        response_write_error(writer, IRIS_INVALID_NAME, availability->explanation);
    } else {
        response_write_error(writer, IRIS_INSUFFICIENT_RESOURCES, availability->explanation);
    }
    return true;
}

/* Writes one result set. False if the store failed. */
static bool answer_search(struct exchange *exchange, const struct request_search *search)
{
    struct writer *writer = &exchange->payload;
    if (search->kind == REQUEST_WITH_BAG) {
        /* RFC 3981 section 4.4: a bag may not be ignored, and we know of none. */
        response_write_error(writer, IRIS_BAG_UNRECOGNIZED, NULL);
        return true;
    }
    if (search->kind != REQUEST_LOOKUP || !iris_is_dchk(search->registry_type)) {
        response_write_error(writer, IRIS_QUERY_NOT_SUPPORTED, "only lookups in dchk1 are served");
        return true;
    }
    enum iris_class entity_class = iris_class_of(search->entity_class);
    if (entity_class == IRIS_CLASS_DOMAIN_NAME || entity_class == IRIS_CLASS_IDN)
        return answer_domain(exchange, entity_class, search->entity_name);
    if (entity_class == IRIS_CLASS_UNKNOWN)
        response_write_error(writer, IRIS_INVALID_SEARCH, "dchk1 has no such entity class");
    else
        service_info_write(writer, exchange->setting, &exchange->authority, entity_class,
                           search->entity_name, exchange->authorities);
    return true;
}

static void answer_searches(struct exchange *exchange)
{
    const struct request *request = &exchange->answerer->request;
    restart_payload(exchange, ANSWER_RESULTS);
    response_open(&exchange->payload, request->control);
    for (size_t i = 0; i < request->count && !exchange->payload.overflow; i++) {
        exchange->report->searches++;
        if (request->control == REQUEST_UNKNOWN_CONTROL) {
            /* RFC 3981 section 4.3.8: after a rejection the result sets are empty. */
            response_open_answer(&exchange->payload);
            response_close_answer(&exchange->payload);
        } else if (!answer_search(exchange, &request->searches[i])) {
            exchange->report->failure = &exchange->answerer->failure;
            refuse(exchange, TRANSPORT_SYSTEM_ERROR, "the database cannot be read");
            return;
        }
    }
    response_close(&exchange->payload);
}

static void answer_xml(struct exchange *exchange)
{
    if (!exchange->setting->store)
        refuse(exchange, TRANSPORT_SYSTEM_ERROR, "the database cannot be read");
    else if (name_parse(&exchange->authority, exchange->request.authority) ||
             !is_served(exchange->setting, &exchange->authority))
        refuse(exchange, TRANSPORT_AUTHORITY_ERROR, "that authority is not served here");
    else if ((!exchange->request.deflated || inflate_payload(exchange)) && parse_payload(exchange))
        answer_searches(exchange);
}

static void answer_request(struct exchange *exchange, enum lwz_result framing, size_t length)
{
    static const char *const descriptor_faults[] = {
        [LWZ_TRUNCATED] = "the descriptor is cut short",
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
    const struct request *request = &exchange->answerer->request;
    if (exchange->report->kind != ANSWER_SIZE || exchange->report->searches == 0 ||
        exchange->room == room_for(&exchange->request) || exchange->authorities == 0 ||
        request->count != 1 || request->searches[0].kind != REQUEST_LOOKUP ||
        !text_equal_nocase(request->searches[0].entity_name, TEXT("id")))
        return false;
    exchange->authorities = exchange->authorities * 3 / 4;
    answer_searches(exchange);
    return true;
}

size_t answer_datagram(struct answerer *answerer, const struct answer_setting *setting,
                       struct text request, char reply[ANSWER_MAX_REPLY],
                       struct answer_report *report)
{
    *report = (struct answer_report){.kind = ANSWER_IGNORED};
    struct exchange exchange; /* not zeroed, for the sake of its name */
    exchange.answerer = answerer;
    exchange.setting = setting;
    exchange.report = report;
    exchange.wrapping = CODEC_RAW;
    enum lwz_result framing = lwz_read_request(request, &exchange.request);
    if (framing == LWZ_IS_RESPONSE)
        return 0;
    exchange.room = bounded_room(&exchange, request.length);
    exchange.authorities = SERVICE_INFO_MAX_AUTHORITIES;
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
