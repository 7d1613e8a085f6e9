/*
 * The query and the reply of WHOIS (RFC 3912), which tell availability only.
 *
 * Shop software takes a reply as "free" if it contains `No match for`, or if it is no record. So
 * every reply but a free name's is a record, and never has those words.
 */
#pragma once

#include "client/dchk.h"
#include "proto/writer.h"

#define WHOIS_MAX_QUERY 1024 /* with its line end */
#define WHOIS_MAX_REPLY 2048

enum whois_query_result {
    WHOIS_QUERY_PARTIAL,
    WHOIS_QUERY_READ,
    WHOIS_QUERY_TOO_LONG
};

/* Finds the name in what has been received so far. `has_ended` if the client will send no more. */
enum whois_query_result whois_read_query(struct text received, bool has_ended, struct text *name);

void whois_write_answer(struct writer *reply, const struct dchk_answer *answer);

/* A record for a query that was not checked. The name may be any text. */
void whois_write_refusal(struct writer *reply, struct text name, enum dchk_result result,
                         const char *reason);
