#include "loadgen/deck.h"

#include <math.h>
#include <stdlib.h>

#include "loadgen/draw.h"
#include "proto/codec.h"
#include "proto/lwz.h"

/* Far more than a processor's caches hold of a server's data, yet drawn in about a second. */
#define MAX_NAMES 1000000
#define MAX_DEFLATED 50000
#define MAX_BYTES ((size_t)128 << 20)

/* The most that one query can add to the bytes. */
#define MAX_QUERY_BYTES (PLAN_MAX_BATCH * (NAME_MAX_LENGTH + NAME_MAX_UNICODE) + 2 * LWZ_MAX_PACKET)

struct builder {
    struct deck *deck;
    const struct corpus *corpus;
    struct codec *codec;
    uint64_t random;
    uint32_t deflated_count;
    char xml[LWZ_MAX_INFLATED];
};

static struct deck_span keep(struct deck *deck, struct text text)
{
    struct deck_span span = {(uint32_t)deck->bytes.length, (uint32_t)text.length};
    writer_text(&deck->bytes, text);
    return span;
}

static void write_xml(const struct deck *deck, uint32_t query, struct writer *writer)
{
    const struct deck_question *questions = deck_questions(deck, query);
    compose_open(writer, deck->traffic.shape);
    for (uint32_t i = 0; i < deck->traffic.batch; i++)
        compose_lookup(writer, deck->traffic.shape, questions[i].entity_class,
                       deck_text(deck, questions[i].spelling));
    compose_close(writer, deck->traffic.shape);
}

void deck_write(const struct deck *deck, uint32_t query, uint16_t id, struct writer *writer)
{
    const struct lwz_packet packet = {
        .type = LWZ_XML,
        .deflated = deck->queries[query].deflated.length > 0,
        .deflate_supported = true,
        .id = id,
        .max_response = (uint16_t)deck->traffic.max_response,
        .authority = deck_text(deck, deck->queries[query].authority),
        .payload = deck_text(deck, deck->queries[query].deflated),
    };
    lwz_write_request(writer, &packet);
    if (!packet.deflated)
        write_xml(deck, query, writer);
}

/* RFC 4993 section 3: a client sends no packet of more than 4000 octets. */
static bool fit(struct builder *builder, struct deck_query *query, struct error *error)
{
    struct deck *deck = builder->deck;
    size_t room =
        LWZ_MAX_PACKET - LWZ_UDP_HEADER - LWZ_REQUEST_DESCRIPTOR - query->authority.length;
    struct writer xml = writer_on(builder->xml, sizeof builder->xml);
    write_xml(deck, deck->count, &xml);
    if (!deck->traffic.deflate && !xml.overflow && xml.length <= room)
        return true;

    char buffer[LWZ_MAX_PACKET];
    struct writer deflated = writer_on(buffer, room);
    codec_deflate(builder->codec, writer_written(&xml), CODEC_RAW, &deflated);
    if (xml.overflow || deflated.overflow)
        return error_set(error, "%u of these names do not fit into one request; lower --batch",
                         deck->traffic.batch);
    query->deflated = keep(deck, writer_written(&deflated));
    builder->deflated_count++;
    return true;
}

static bool add_query(struct builder *builder, struct error *error)
{
    struct deck *deck = builder->deck;
    const struct plan_traffic *traffic = &deck->traffic;
    const struct corpus_zone *zone = draw_zone(builder->corpus, &builder->random);
    struct deck_query *query = &deck->queries[deck->count];
    query->authority =
        keep(deck, text_of(traffic->authority ? traffic->authority : name_string(&zone->name)));

    for (uint32_t i = 0; i < traffic->batch; i++) {
        struct draw draw;
        if (!draw_name(builder->corpus, zone, traffic, &builder->random, &draw, error))
            return false;
        struct deck_span name = keep(deck, name_text(&draw.name));
        deck->questions[deck->count * traffic->batch + i] = (struct deck_question){
            .name = name,
            .spelling = draw.spelling.length > 0 ? keep(deck, draw.spelling) : name,
            .entity_class = (uint8_t)draw.entity_class,
            .expected = (uint8_t)draw.expected,
        };
    }
    if (!fit(builder, query, error))
        return false;
    deck->count++;
    return true;
}

bool deck_build(struct deck *deck, const struct corpus *corpus, const struct plan_traffic *traffic,
                double wanted, struct error *error)
{
    /* A small registry is covered many times over by a smaller deck. */
    double names = fmin(MAX_NAMES, 20000 + 50.0 * corpus->count);
    uint32_t count = (uint32_t)ceil(fmin(wanted, names / traffic->batch));
    *deck = (struct deck){
        .traffic = *traffic,
        .queries = calloc(count, sizeof *deck->queries),
        .questions = calloc((size_t)count * traffic->batch, sizeof *deck->questions),
        .bytes = writer_on(malloc(MAX_BYTES), MAX_BYTES),
    };
    struct builder builder = {
        .deck = deck, .corpus = corpus, .codec = codec_new(), .random = traffic->seed};
    bool built = (deck->queries && deck->questions && deck->bytes.data && builder.codec) ||
                 error_set(error, "out of memory");
    while (built && deck->count < count && builder.deflated_count < MAX_DEFLATED &&
           deck->bytes.length < MAX_BYTES - MAX_QUERY_BYTES)
        built = add_query(&builder, error);
    codec_free(builder.codec);
    return built;
}

void deck_free(struct deck *deck)
{
    free(deck->queries);
    free(deck->questions);
    free(deck->bytes.data);
}
