/* The loop's one door into the rest: from a request's bytes to the reply's. */
#pragma once

#include "proto/iris.h"
#include "proto/lwz.h"
#include "server/service.h"
#include "store/store.h"

/* The longest reply. */
#define ANSWER_MAX_REPLY (LWZ_MAX_PACKET - LWZ_UDP_HEADER)

/* Told of each domain name asked, as it was spelled. The zone is NULL outside all zones. */
typedef void answer_observer(void *context, const struct store_zone *zone, struct text asked,
                             enum iris_result result);

/* The world as one request sees it. */
struct answer_setting {
    const struct service *service;
    struct store *store; /* with a view begun; NULL if none can be had, which is a system-error */
    utc_t now;
    uint32_t rate;            /* names a second that this client may ask, or 0: for iris/limits */
    bool is_stranger;         /* a reply of over 512 bytes is at most 5 times the request */
    answer_observer *observe; /* may be NULL */
    void *context;
    bool without_scanner; /* send everything to libxml2, as tests and benchmarks do to compare */
};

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
size_t answer_datagram(struct answerer *answerer, const struct answer_setting *setting,
                       struct text request, char reply[ANSWER_MAX_REPLY],
                       struct answer_report *report);

/* The short error for a client over its rate; 0 for none. It reads only the descriptor. */
size_t answer_limited(struct text request, char reply[ANSWER_MAX_REPLY]);
