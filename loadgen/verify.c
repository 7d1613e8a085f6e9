#include "loadgen/grader.h"

#include <stdlib.h>

#include "loadgen/skim.h"
#include "proto/codec.h"
#include "proto/reply.h"
#include "proto/transport.h"

struct grader {
    struct codec *codec;
    struct reply_reader *reader;
    struct reply_result result;
    char inflated[LWZ_MAX_RESPONSE];
};

static const char *words_for(unsigned standings)
{
    switch (standings) {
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
static unsigned standing_of(const struct reply_result *result)
{
    switch (result->result) {
    case IRIS_REGISTERED:
    case IRIS_RESERVED:
        return corpus_standing_of(&result->domain);
    case IRIS_AVAILABLE:
        return CORPUS_AVAILABLE;
    case IRIS_INVALID:
        return CORPUS_INVALID;
    default:
        return 0;
    }
}

static enum dialect_grade grade_result(const struct reply_result *result, unsigned expected,
                                       struct error *why)
{
    unsigned standing = standing_of(result);
    if (standing & expected)
        return DIALECT_RIGHT;
    if (standing) {
        error_set(why, "the data says %s, the server says %s", words_for(expected),
                  words_for(standing));
        return DIALECT_WRONG;
    }
    if (result->error == IRIS_INSUFFICIENT_RESOURCES && !(expected & CORPUS_TAKEN))
        return DIALECT_STALE;
    if (result->error == IRIS_LIMIT_EXCEEDED)
        return DIALECT_LIMITED;
    if (result->error == IRIS_ERRORS || result->error == IRIS_NAME_NOT_FOUND) {
        error_set(why, "the result makes no sense: %s", error_quote(result->reason).text);
        return DIALECT_WRONG;
    }
    error_set(why, "%.*s %s", TEXT_ARGS(iris_error_names[result->error]),
              error_quote(result->reason).text);
    return DIALECT_ERROR;
}

static enum dialect_grade grade_results(struct grader *grader, const struct deck *deck,
                                        uint32_t query, struct error *why)
{
    const struct deck_question *questions = deck_questions(deck, query);
    struct text names[PLAN_MAX_BATCH];
    for (uint32_t i = 0; i < deck->traffic.batch; i++)
        names[i] = deck_text(deck, questions[i].name);
    if (!reply_answers(grader->reader, names, deck->traffic.batch)) {
        error_set(why, "%s: the reply has other names, or another number of them",
                  error_quote(deck_text(deck, questions[0].spelling)).text);
        return DIALECT_WRONG;
    }

    enum dialect_grade gravest = DIALECT_RIGHT;
    for (uint32_t i = 0; i < deck->traffic.batch; i++) {
        struct error reason = {""};
        reply_next(grader->reader, names[i], &grader->result);
        enum dialect_grade grade = grade_result(&grader->result, questions[i].expected, &reason);
        if (grade > gravest) {
            gravest = grade;
            error_set(why, "%s: %s", error_quote(deck_text(deck, questions[i].spelling)).text,
                      reason.message);
        }
    }
    return gravest;
}

/* RFC 4993 section 3.1.7. */
static enum dialect_grade grade_other(const struct reply *reply, struct text authority,
                                      struct error *why)
{
    if (text_equal(reply->error_type, transport_error_names[TRANSPORT_SYSTEM_ERROR]) &&
        text_equal(reply->description, TEXT(TRANSPORT_LIMITED)))
        return DIALECT_LIMITED;
    if (text_equal(reply->error_type, transport_error_names[TRANSPORT_AUTHORITY_ERROR])) {
        error_set(why, "the server does not serve the authority %s; see --zone and --authority",
                  error_quote(authority).text);
        return DIALECT_WRONG;
    }
    error_set(why, "%s: %s", error_quote(reply->error_type).text,
              error_quote(reply->description).text);
    return DIALECT_ERROR;
}

static enum dialect_grade grade_in_full(struct grader *grader, const struct deck *deck,
                                        uint32_t query, const struct lwz_packet *packet,
                                        struct error *why)
{
    struct reply reply;
    reply_read(grader->reader, packet, &reply);
    switch (reply.kind) {
    case REPLY_RESULTS:
        return grade_results(grader, deck, query, why);
    case REPLY_OTHER:
        return grade_other(&reply, deck_text(deck, deck->queries[query].authority), why);
    case REPLY_SIZE:
        error_set(why, "the request or its reply is too large; see --batch and --max-response");
        return DIALECT_ERROR;
    case REPLY_VERSIONS:
        error_set(why, "the server speaks another version of the protocol");
        return DIALECT_ERROR;
    default:
        error_set(why, "the reply cannot be read: %s", reply.problem);
        return DIALECT_WRONG;
    }
}

/* Leaves a packet that cannot be inflated as it is, for the full reader to say so. */
static void inflate_packet(struct grader *grader, struct lwz_packet *packet)
{
    struct writer writer = writer_on(grader->inflated, sizeof grader->inflated);
    enum codec_wrapping wrapping;
    if (codec_inflate(grader->codec, packet->payload, &writer, &wrapping) == CODEC_DONE) {
        packet->payload = writer_written(&writer);
        packet->deflated = false;
    }
}

static enum dialect_grade grade(void *context, const struct deck *deck, uint32_t query,
                                struct text reply, struct error *why)
{
    struct lwz_packet packet;
    if (!lwz_read_response(reply, &packet)) {
        error_set(why, "the reply is not an IRIS-LWZ response");
        return DIALECT_WRONG;
    }
    /* RFC 4993 section 3.1.1. Only a report of the size may pass the limit. */
    if (packet.type == LWZ_XML && reply.length + LWZ_UDP_HEADER > deck->traffic.max_response) {
        error_set(why, "the reply is longer than the %u octets that the request allows",
                  deck->traffic.max_response);
        return DIALECT_WRONG;
    }
    if (packet.deflated)
        inflate_packet(context, &packet);
    if (packet.type == LWZ_XML && !packet.deflated && skim_is_right(deck, query, packet.payload))
        return DIALECT_RIGHT;
    return grade_in_full(context, deck, query, &packet, why);
}

bool grader_open(struct dialect *dialect)
{
    struct grader *grader = malloc(sizeof *grader);
    *dialect =
        (struct dialect){.id_offset = 1, .write = deck_write, .grade = grade, .context = grader};
    if (!grader)
        return false;
    grader->codec = codec_new();
    grader->reader = reply_reader_new();
    return grader->codec && grader->reader;
}

void grader_close(struct dialect *dialect)
{
    struct grader *grader = dialect->context;
    if (!grader)
        return;
    codec_free(grader->codec);
    reply_reader_free(grader->reader);
    free(grader);
}
