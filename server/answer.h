/* From a request's bytes to the reply's: the second stage of a batch, after read_ahead.h. */
#pragma once

#include "proto/lwz.h"
#include "server/answer_context.h"

/* The longest reply. */
#define ANSWER_MAX_REPLY (LWZ_MAX_PACKET - LWZ_UDP_HEADER)

enum answer_kind {
    ANSWER_IGNORED, /* a response: no reply */
    ANSWER_RESULTS,
    ANSWER_VERSIONS,
    ANSWER_SIZE,
    ANSWER_DESCRIPTOR_ERROR,
    ANSWER_PAYLOAD_ERROR,
    ANSWER_SYSTEM_ERROR,
    ANSWER_AUTHORITY_ERROR,
    ANSWER_KINDS
};

/* What came of a request, and the work that it took: for limits, metrics and logs. */
struct answer_report {
    enum answer_kind kind;
    uint32_t searches;           /* search sets looked up */
    uint32_t inflated;           /* bytes that came out of DEFLATE, be it in vain */
    uint32_t parsed;             /* bytes that went to libxml2; 0 on the fast path */
    const struct error *failure; /* the store's, behind a system-error; else NULL */
};

/* The buffers and codec that answering needs. */
struct answerer;

/* NULL when out of memory. */
struct answerer *answer_new(void);
void answer_free(struct answerer *answerer);

/*
 * Returns the length of the reply, or 0 for none. To have an overlong request recognised, pass more
 * than LWZ_MAX_TOLERATED bytes of it.
 *
 * The reply is within the length that the request allows, unless that is too little even for size
 * information, which RFC 4993 section 3.1.1 demands all the same.
 */
size_t answer_datagram(struct answerer *answerer, const struct answer_context *context,
                       struct text request, char reply[ANSWER_MAX_REPLY],
                       struct answer_report *report);

/* The short error for a client over its rate; 0 for none. It reads only the descriptor. */
size_t answer_limited(struct text request, char reply[ANSWER_MAX_REPLY]);
