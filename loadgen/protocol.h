/*
 * All that the sending engine knows of a protocol. dchk-loadgen speaks DCHK (verify.h); the
 * benchmark drives DNS servers and a bare echo with the same engine.
 */
#pragma once

#include "loadgen/query_pool.h"
#include "proto/iris.h"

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

    /* Writes a query of the pool as a datagram of at most LWZ_MAX_PACKET bytes. */
    void (*write)(const struct query_pool *pool, uint32_t query, uint16_t id,
                  struct writer *writer);

    /*
     * Counts what the reply says of its names in the results, which start at 0. Says why, if the
     * grade is PROTOCOL_ERROR or PROTOCOL_WRONG.
     */
    enum protocol_grade (*grade)(void *context, const struct query_pool *pool, uint32_t query,
                                 struct text reply, uint32_t results[IRIS_RESULTS],
                                 struct error *why);
    void *context;
};
