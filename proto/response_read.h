/*
 * Reads the payload of a response from any server, and trusts none of it. The caller has matched
 * the datagram's source and transaction ID to a request.
 */
#pragma once

#include "proto/domain.h"
#include "proto/iris.h"
#include "proto/lwz.h"
#include "proto/response_facts.h"

enum response_kind {
    RESPONSE_BROKEN,
    RESPONSE_RESULTS,
    RESPONSE_VERSIONS,
    RESPONSE_SIZE,
    RESPONSE_OTHER
};

/* All text here and below lasts until the reader's next call. */
struct response {
    enum response_kind kind;
    const char *problem;     /* RESPONSE_BROKEN: a constant phrase */
    size_t result_sets;      /* RESPONSE_RESULTS */
    size_t response_octets;  /* RESPONSE_SIZE: what the response needs, or 0 if that is not said */
    struct text error_type;  /* RESPONSE_OTHER */
    struct text description; /* RESPONSE_OTHER; may be empty */
};

struct response_result {
    enum iris_result result;
    enum iris_error error; /* IRIS_ERRORS for none, or for one that RFC 3981 does not have */
    struct text reason;    /* the server's explanation, or what is amiss; may be empty */
    struct domain domain;  /* filled for IRIS_REGISTERED and IRIS_RESERVED */
};

struct response_reader;

/* NULL when out of memory. */
struct response_reader *response_reader_new(void);
void response_reader_free(struct response_reader *reader);

/* Inflates and parses the packet's payload, forgetting the one before. */
void response_read(struct response_reader *reader, const struct lwz_packet *packet,
                   struct response *reply);

/*
 * Whether the reply has one result set for each name, and none that speaks only of other domains.
 * The names are spelled as by name_parse(). Believe no result of a reply that fails this.
 */
bool response_answers(struct response_reader *reader, const struct text *names, size_t count);

/*
 * Reads the next result set, which must be there, as the answer for that name. It is
 * IRIS_AVAILABLE only if nameNotFound is all that the set says, and no other set has a domain of
 * that name. Whether that means "free" depends on who was asked.
 */
void response_read_next(struct response_reader *reader, struct text name,
                        struct response_result *result);

/*
 * Lists what version information, or the results of iris/id and iris/limits, say of the server.
 * Returns the number of facts.
 */
size_t response_read_facts(struct response_reader *reader, response_fact_sink *sink, void *context);
