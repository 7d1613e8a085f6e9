/*
 * All that the sending engine knows of a protocol. dchk-loadgen speaks DCHK (grader.h); the
 * benchmark drives DNS servers and a bare echo with the same engine.
 */
#pragma once

#include "loadgen/query_pool.h"

/* In rising order of gravity: a reply with several results has the gravest one's grade. */
enum protocol_grade {
    PROTOCOL_RIGHT,
    PROTOCOL_STALE,   /* the server's data is too old to call the name free */
    PROTOCOL_LIMITED, /* the server asks us to slow down */
    PROTOCOL_ERROR,   /* the server says that it cannot answer */
    PROTOCOL_WRONG
};

struct protocol {
    /* Where a reply repeats the query's 16-bit ID. */
    size_t id_offset;

    /* Writes a query of the deck as a datagram of at most LWZ_MAX_PACKET bytes. */
    void (*write)(const struct query_pool *pool, uint32_t query, uint16_t id,
                  struct writer *writer);

    /* Says why, if the grade is PROTOCOL_ERROR or PROTOCOL_WRONG. */
    enum protocol_grade (*grade)(void *context, const struct query_pool *pool, uint32_t query,
                                 struct text reply, struct error *why);
    void *context;
};
