/*
 * The queries of a run, drawn before it starts and then sent round and round. They lie in memory in
 * the order of sending, so a run costs neither lookups nor cache misses.
 */
#pragma once

#include "loadgen/corpus.h"
#include "loadgen/plan.h"

/* Some of the deck's bytes. */
struct deck_span {
    uint32_t offset;
    uint32_t length;
};

struct deck_question {
    struct deck_span name;     /* as name_parse() spells it; empty if it is invalid */
    struct deck_span spelling; /* as it is asked for */
    uint8_t entity_class;
    uint8_t expected; /* a set of enum corpus_standing */
};

struct deck_query {
    struct deck_span authority;
    struct deck_span deflated; /* the payload; empty if the query goes as plain XML */
};

struct deck {
    struct plan_traffic traffic;
    uint32_t count;
    struct deck_query *queries;
    struct deck_question *questions; /* traffic.batch of them for each query */
    struct writer bytes;
};

/* Draws that many queries, or as many as fit. Free the deck whatever this returns. */
bool deck_build(struct deck *deck, const struct corpus *corpus, const struct plan_traffic *traffic,
                double wanted, struct error *error);
void deck_free(struct deck *deck);

static inline struct text deck_text(const struct deck *deck, struct deck_span span)
{
    return (struct text){deck->bytes.data + span.offset, span.length};
}

static inline const struct deck_question *deck_questions(const struct deck *deck, uint32_t query)
{
    return &deck->questions[(size_t)query * deck->traffic.batch];
}

/* The query's whole datagram, which fits into LWZ_MAX_PACKET. */
void deck_write(const struct deck *deck, uint32_t query, uint16_t id, struct writer *writer);
