#include "loadgen/verify.h"

#include <stdlib.h>

#include "loadgen/verify_fast.h"
#include "proto/codec.h"
#include "proto/response_read.h"
#include "proto/transport.h"

struct verify {
    struct codec *codec;
    struct response_reader *reader;
    struct response_result result;
    char inflated[LWZ_MAX_RESPONSE];
};

static const char *words_for(unsigned states)
{
    switch (states) {
    case CORPUS_ACTIVE:
        return "registered and active";
    case CORPUS_INACTIVE:
        return "registered and inactive";
    case CORPUS_RESERVED:
        return "reserved";
    case CORPUS_TAKEN:
        return "taken";
    case CORPUS_INVALID:
        return "invalid";
    default:
        return "available";
    }
}

/* 0 if the result does not say how the name stands. */
static unsigned state_of(const struct response_result *result)
{
    switch (result->result) {
    case IRIS_REGISTERED:
    case IRIS_RESERVED:
        return corpus_state_of(&result->domain);
    case IRIS_AVAILABLE:
        return CORPUS_AVAILABLE;
    case IRIS_INVALID:
        return CORPUS_INVALID;
    default:
        return 0;
    }
}

static enum protocol_grade grade_result(const struct response_result *result, unsigned expected,
                                        struct error *why)
{
    unsigned state = state_of(result);
    if (state & expected)
        return PROTOCOL_RIGHT;
    if (state) {
        error_set(why, "the data says %s, the server says %s", words_for(expected),
                  words_for(state));
        return PROTOCOL_WRONG;
    }
    if (result->error == IRIS_INSUFFICIENT_RESOURCES && !(expected & CORPUS_TAKEN))
        return PROTOCOL_STALE;
    if (result->error == IRIS_LIMIT_EXCEEDED)
        return PROTOCOL_LIMITED;
    if (result->error == IRIS_ERRORS || result->error == IRIS_NAME_NOT_FOUND) {
        error_set(why, "the result makes no sense: %s", error_quote(result->reason).text);
        return PROTOCOL_WRONG;
    }
    error_set(why, "%.*s %s", TEXT_ARGS(iris_error_names[result->error]),
              error_quote(result->reason).text);
    return PROTOCOL_ERROR;
}

static enum protocol_grade grade_results(struct verify *verifier, const struct query_pool *pool,
                                         uint32_t query, uint32_t results[IRIS_RESULTS],
                                         struct error *why)
{
    const struct query_pool_question *questions = query_pool_questions(pool, query);
    struct text names[OPTIONS_MAX_BATCH];
    for (uint32_t i = 0; i < pool->traffic.batch; i++)
        names[i] = query_pool_text(pool, questions[i].name);
    if (!response_answers(verifier->reader, names, pool->traffic.batch)) {
        error_set(why, "%s: the reply has other names, or another number of them",
                  error_quote(query_pool_text(pool, questions[0].spelling)).text);
        return PROTOCOL_WRONG;
    }

    enum protocol_grade gravest = PROTOCOL_RIGHT;
    for (uint32_t i = 0; i < pool->traffic.batch; i++) {
        struct error reason = {""};
        response_read_next(verifier->reader, names[i], &verifier->result);
        results[verifier->result.result]++;
        enum protocol_grade grade = grade_result(&verifier->result, questions[i].expected, &reason);
        if (grade > gravest) {
            gravest = grade;
            error_set(why, "%s: %s", error_quote(query_pool_text(pool, questions[i].spelling)).text,
                      reason.message);
        }
    }
    return gravest;
}

/* RFC 4993 section 3.1.7. */
static enum protocol_grade grade_other(const struct response *reply, struct text authority,
                                       struct error *why)
{
    if (text_equal(reply->error_type, transport_error_names[TRANSPORT_SYSTEM_ERROR]) &&
        text_equal(reply->description, TEXT(TRANSPORT_LIMITED)))
        return PROTOCOL_LIMITED;
    if (text_equal(reply->error_type, transport_error_names[TRANSPORT_AUTHORITY_ERROR])) {
        error_set(why, "the server does not serve the authority %s; see --zone and --authority",
                  error_quote(authority).text);
        return PROTOCOL_WRONG;
    }
    error_set(why, "%s: %s", error_quote(reply->error_type).text,
              error_quote(reply->description).text);
    return PROTOCOL_ERROR;
}

static enum protocol_grade grade_in_full(struct verify *verifier, const struct query_pool *pool,
                                         uint32_t query, const struct lwz_packet *packet,
                                         uint32_t results[IRIS_RESULTS], struct error *why)
{
    struct response reply;
    response_read(verifier->reader, packet, &reply);
    switch (reply.kind) {
    case RESPONSE_RESULTS:
        return grade_results(verifier, pool, query, results, why);
    case RESPONSE_OTHER:
        return grade_other(&reply, query_pool_text(pool, pool->queries[query].authority), why);
    case RESPONSE_SIZE:
        error_set(why, "the request or its reply is too large; see --batch and --max-response");
        return PROTOCOL_ERROR;
    case RESPONSE_VERSIONS:
        error_set(why, "the server speaks another version of the protocol");
        return PROTOCOL_ERROR;
    default:
        error_set(why, "the reply cannot be read: %s", reply.problem);
        return PROTOCOL_WRONG;
    }
}

/* Leaves a packet that cannot be inflated as it is, for the full reader to say so. */
static void inflate_packet(struct verify *verifier, struct lwz_packet *packet)
{
    struct writer writer = writer_on(verifier->inflated, sizeof verifier->inflated);
    enum codec_wrapping wrapping;
    if (codec_inflate(verifier->codec, packet->payload, &writer, &wrapping) == CODEC_DONE) {
        packet->payload = writer_written(&writer);
        packet->deflated = false;
    }
}

static enum protocol_grade grade(void *context, const struct query_pool *pool, uint32_t query,
                                 struct text reply, uint32_t results[IRIS_RESULTS],
                                 struct error *why)
{
    struct lwz_packet packet;
    if (!lwz_read_response(reply, &packet)) {
        error_set(why, "the reply is not an IRIS-LWZ response");
        return PROTOCOL_WRONG;
    }
    /* RFC 4993 section 3.1.1. Only a report of the size may pass the limit. */
    if (packet.type == LWZ_XML && reply.length + LWZ_UDP_HEADER > pool->traffic.max_response) {
        error_set(why, "the reply is longer than the %u octets that the request allows",
                  pool->traffic.max_response);
        return PROTOCOL_WRONG;
    }
    if (packet.deflated)
        inflate_packet(context, &packet);
    if (packet.type == LWZ_XML && !packet.deflated &&
        verify_fast_is_right(pool, query, packet.payload, results))
        return PROTOCOL_RIGHT;
    return grade_in_full(context, pool, query, &packet, results, why);
}

bool verify_open(struct protocol *protocol)
{
    struct verify *verifier = malloc(sizeof *verifier);
    *protocol = (struct protocol){
        .id_offset = 1, .write = query_pool_write, .grade = grade, .context = verifier};
    if (!verifier)
        return false;
    verifier->codec = codec_new();
    verifier->reader = response_reader_new();
    return verifier->codec && verifier->reader;
}

void verify_close(struct protocol *protocol)
{
    struct verify *verifier = protocol->context;
    if (!verifier)
        return;
    codec_free(verifier->codec);
    response_reader_free(verifier->reader);
    free(verifier);
}
