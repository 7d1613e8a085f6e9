/*
 * Reads the payload of a response from any server, and trusts none of it. The caller has matched
 * the datagram's source and transaction ID to a request.
 */
#pragma once

#include "proto/domain.h"
#include "proto/iris.h"
#include "proto/lwz.h"

enum reply_kind {
    REPLY_BROKEN,
    REPLY_RESULTS,
    REPLY_VERSIONS,
    REPLY_SIZE,
    REPLY_OTHER
};

/* All text here and below lasts until the reader's next call. */
struct reply {
    enum reply_kind kind;
    const char *problem;     /* REPLY_BROKEN: a constant phrase */
    size_t result_sets;      /* REPLY_RESULTS */
    size_t response_octets;  /* REPLY_SIZE: what the response needs, or 0 if that is not said */
    struct text error_type;  /* REPLY_OTHER */
    struct text description; /* REPLY_OTHER; may be empty */
};

struct reply_result {
    enum iris_result result;
    enum iris_error error; /* IRIS_ERRORS for none, or for one that RFC 3981 does not have */
    struct text reason;    /* the server's explanation, or what is amiss; may be empty */
    struct domain domain;  /* filled for IRIS_REGISTERED and IRIS_RESERVED */
};

struct reply_reader;

/* NULL when out of memory. */
struct reply_reader *reply_reader_new(void);
void reply_reader_free(struct reply_reader *reader);

/* Inflates and parses the packet's payload, forgetting the one before. */
void reply_read(struct reply_reader *reader, const struct lwz_packet *packet, struct reply *reply);

/*
 * Whether the reply has one result set for each name, and none that speaks only of other domains.
 * The names are spelled as by name_parse(). Believe no result of a reply that fails this.
 */
bool reply_answers(struct reply_reader *reader, const struct text *names, size_t count);

/*
 * Reads the next result set, which must be there, as the answer for that name. It is
 * IRIS_AVAILABLE only if nameNotFound is all that the set says.
 */
void reply_next(struct reply_reader *reader, struct text name, struct reply_result *result);

/* The key is a constant. */
typedef void reply_fact_sink(void *context, const char *key, struct text value);

/*
 * Lists what version information, or the results of iris/id and iris/limits, say of the server.
 * Returns the number of facts.
 */
size_t reply_facts(struct reply_reader *reader, reply_fact_sink *sink, void *context);
