#include "tests/support/one_query.h"

#include <stdlib.h>

#include "loadgen/verify_fast.h"
#include "proto/lwz.h"

#define ROOM 1024

struct query_pool one_query_pool(const struct one_query_name *names)
{
    struct query_pool pool = {
        .traffic.max_response = LWZ_MAX_PACKET,
        .count = 1,
        .queries = calloc(1, sizeof *pool.queries),
        .questions = calloc(OPTIONS_MAX_BATCH, sizeof *pool.questions),
        .bytes = writer_on(malloc(ROOM), ROOM),
    };
    if (!pool.queries || !pool.questions || !pool.bytes.data)
        abort();
    WRITER_LITERAL(&pool.bytes, "example");
    pool.queries->authority.length = (uint32_t)pool.bytes.length;
    for (; names->name; names++) {
        struct query_pool_span span = {(uint32_t)pool.bytes.length, (uint32_t)strlen(names->name)};
        writer_text(&pool.bytes, text_of(names->name));
        pool.questions[pool.traffic.batch++] = (struct query_pool_question){
            .name = span, .spelling = span, .expected = (uint8_t)names->expected};
    }
    return pool;
}

enum protocol_grade one_query_grade(const struct protocol *protocol, const struct query_pool *pool,
                                    uint8_t type, struct text payload, struct error *why)
{
    char buffer[2 * LWZ_MAX_PACKET];
    struct writer reply = writer_on(buffer, sizeof buffer);
    lwz_write_response(&reply, &(struct lwz_packet){.type = type, .payload = payload});
    return protocol->grade(protocol->context, pool, 0, writer_written(&reply),
                           (uint32_t[IRIS_RESULTS]){0}, why);
}

bool one_query_readers_agree(const struct protocol *protocol, const struct query_pool *pool,
                             struct text payload)
{
    char buffer[LWZ_MAX_PACKET - LWZ_UDP_HEADER - LWZ_RESPONSE_DESCRIPTOR];
    struct writer respelled = writer_on(buffer, sizeof buffer);
    writer_text(&respelled, payload);
    writer_byte(&respelled, '\n'); /* the same to XML, but not to the quick reader */
    struct error why;
    uint32_t results[IRIS_RESULTS];
    return respelled.overflow || !verify_fast_is_right(pool, 0, payload, results) ||
           (!verify_fast_is_right(pool, 0, writer_written(&respelled), results) &&
            one_query_grade(protocol, pool, LWZ_XML, writer_written(&respelled), &why) ==
                PROTOCOL_RIGHT);
}
