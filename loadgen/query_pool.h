/*
 * The queries of a run, drawn before it starts and then sent round and round. They lie in memory in
 * the order of sending, so a run costs neither lookups nor cache misses.
 */
#pragma once

#include "loadgen/corpus.h"
#include "loadgen/options.h"

/* Some of the pool's bytes. */
struct query_pool_span {
    uint32_t offset;
    uint32_t length;
};

struct query_pool_question {
    struct query_pool_span name;     /* as name_parse() spells it; empty if it is invalid */
    struct query_pool_span spelling; /* as it is asked for */
    uint8_t entity_class;
    uint8_t expected; /* a set of enum corpus_state */
};

struct query_pool_query {
    struct query_pool_span authority;
    struct query_pool_span deflated; /* the payload; empty if the query goes as plain XML */
};

struct query_pool {
    struct options_traffic traffic;
    uint32_t count;
    struct query_pool_query *queries;
    struct query_pool_question *questions; /* traffic.batch of them for each query */
    struct writer bytes;
};

/* Draws that many queries, or as many as fit. Free the pool whatever this returns. */
bool query_pool_build(struct query_pool *pool, const struct corpus *corpus,
                      const struct options_traffic *traffic, double wanted, struct error *error);
void query_pool_free(struct query_pool *pool);

static inline struct text query_pool_text(const struct query_pool *pool,
                                          struct query_pool_span span)
{
    return (struct text){pool->bytes.data + span.offset, span.length};
}

static inline const struct query_pool_question *query_pool_questions(const struct query_pool *pool,
                                                                     uint32_t query)
{
    return &pool->questions[(size_t)query * pool->traffic.batch];
}

/* The query's whole datagram, which fits into LWZ_MAX_PACKET. */
void query_pool_write(const struct query_pool *pool, uint32_t query, uint16_t id,
                      struct writer *writer);
