#include "loadgen/query_pool.h"

#include <math.h>
#include <stdlib.h>

#include "loadgen/name_picker.h"
#include "proto/codec.h"
#include "proto/lwz.h"

/* Far more than a processor's caches hold of a server's data, yet drawn in about a second. */
#define MAX_NAMES 1000000
#define MAX_DEFLATED 50000
#define MAX_BYTES ((size_t)128 << 20)

/* The most that one query can add to the bytes. */
#define MAX_QUERY_BYTES \
    (OPTIONS_MAX_BATCH * (NAME_MAX_LENGTH + NAME_MAX_UNICODE) + 2 * LWZ_MAX_PACKET)

struct builder {
    struct query_pool *pool;
    const struct corpus *corpus;
    struct codec *codec;
    uint64_t random;
    uint32_t deflated_count;
    char xml[LWZ_MAX_INFLATED];
};

static struct query_pool_span keep(struct query_pool *pool, struct text text)
{
    struct query_pool_span span = {(uint32_t)pool->bytes.length, (uint32_t)text.length};
    writer_text(&pool->bytes, text);
    return span;
}

static void write_xml(const struct query_pool *pool, uint32_t query, struct writer *writer)
{
    const struct query_pool_question *questions = query_pool_questions(pool, query);
    request_write_open(writer, pool->traffic.shape);
    for (uint32_t i = 0; i < pool->traffic.batch; i++)
        request_write_lookup(writer, pool->traffic.shape, questions[i].entity_class,
                             query_pool_text(pool, questions[i].spelling));
    request_write_close(writer, pool->traffic.shape);
}

void query_pool_write(const struct query_pool *pool, uint32_t query, uint16_t id,
                      struct writer *writer)
{
    const struct lwz_packet packet = {
        .type = LWZ_XML,
        .deflated = pool->queries[query].deflated.length > 0,
        .deflate_supported = true,
        .id = id,
        .max_response = (uint16_t)pool->traffic.max_response,
        .authority = query_pool_text(pool, pool->queries[query].authority),
        .payload = query_pool_text(pool, pool->queries[query].deflated),
    };
    lwz_write_request(writer, &packet);
    if (!packet.deflated)
        write_xml(pool, query, writer);
}

/* RFC 4993 section 3: a client sends no packet of more than 4000 octets. */
static bool fit(struct builder *builder, struct query_pool_query *query, struct error *error)
{
    struct query_pool *pool = builder->pool;
    size_t room =
        LWZ_MAX_PACKET - LWZ_UDP_HEADER - LWZ_REQUEST_DESCRIPTOR - query->authority.length;
    struct writer xml = writer_on(builder->xml, sizeof builder->xml);
    write_xml(pool, pool->count, &xml);
    if (!pool->traffic.deflate && !xml.overflow && xml.length <= room)
        return true;

    char buffer[LWZ_MAX_PACKET];
    struct writer deflated = writer_on(buffer, room);
    codec_deflate(builder->codec, writer_written(&xml), CODEC_RAW, &deflated);
    if (xml.overflow || deflated.overflow)
        return error_set(error, "%u of these names do not fit into one request; lower --batch",
                         pool->traffic.batch);
    query->deflated = keep(pool, writer_written(&deflated));
    builder->deflated_count++;
    return true;
}

static bool add_query(struct builder *builder, struct error *error)
{
    struct query_pool *pool = builder->pool;
    const struct options_traffic *traffic = &pool->traffic;
    const struct corpus_zone *zone = name_picker_zone(builder->corpus, &builder->random);
    struct query_pool_query *query = &pool->queries[pool->count];
    query->authority =
        keep(pool, text_of(traffic->authority ? traffic->authority : name_string(&zone->name)));

    for (uint32_t i = 0; i < traffic->batch; i++) {
        struct name_picker picker;
        if (!name_picker_name(builder->corpus, zone, traffic, &builder->random, &picker, error))
            return false;
        struct query_pool_span name = keep(pool, name_text(&picker.name));
        pool->questions[pool->count * traffic->batch + i] = (struct query_pool_question){
            .name = name,
            .spelling = picker.spelling.length > 0 ? keep(pool, picker.spelling) : name,
            .entity_class = (uint8_t)picker.entity_class,
            .expected = (uint8_t)picker.expected,
        };
    }
    if (!fit(builder, query, error))
        return false;
    pool->count++;
    return true;
}

bool query_pool_build(struct query_pool *pool, const struct corpus *corpus,
                      const struct options_traffic *traffic, double wanted, struct error *error)
{
    /* A small registry is covered many times over by a smaller pool. */
    double names = fmin(MAX_NAMES, 20000 + 50.0 * corpus->count);
    uint32_t count = (uint32_t)ceil(fmin(wanted, names / traffic->batch));
    *pool = (struct query_pool){
        .traffic = *traffic,
        .queries = calloc(count, sizeof *pool->queries),
        .questions = calloc((size_t)count * traffic->batch, sizeof *pool->questions),
        .bytes = writer_on(malloc(MAX_BYTES), MAX_BYTES),
    };
    struct builder builder = {
        .pool = pool, .corpus = corpus, .codec = codec_new(), .random = traffic->seed};
    bool built = (pool->queries && pool->questions && pool->bytes.data && builder.codec) ||
                 error_set(error, "out of memory");
    while (built && pool->count < count && builder.deflated_count < MAX_DEFLATED &&
           pool->bytes.length < MAX_BYTES - MAX_QUERY_BYTES)
        built = add_query(&builder, error);
    codec_free(builder.codec);
    return built;
}

void query_pool_free(struct query_pool *pool)
{
    free(pool->queries);
    free(pool->questions);
    free(pool->bytes.data);
}
