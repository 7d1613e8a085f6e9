/* A pool of one query, written out by a test. It aborts on failure. */
#pragma once

#include "loadgen/protocol.h"

struct one_query_name {
    const char *name; /* NULL ends a list; empty stands for an invalid name */
    unsigned expected;
};

/* For query_pool_free(). Its authority is `example`. */
struct query_pool one_query_pool(const struct one_query_name *names);

/* The grade that an uncompressed reply of that type and payload gets, as the pool's answer. */
enum protocol_grade one_query_grade(const struct protocol *protocol, const struct query_pool *pool,
                                    uint8_t type, struct text payload, struct error *why);

/* Whether the full reader, too, finds the payload right if the quick one does. */
bool one_query_readers_agree(const struct protocol *protocol, const struct query_pool *pool,
                             struct text payload);
