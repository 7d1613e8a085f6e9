/* Which escrow deposits a zone's data is made of, and which may follow (RFC 8909 section 5.1). */
#pragma once

#include "common/error.h"
#include "proto/writer.h"

#define CHAIN_MAX_ID 48 /* the RFC allows 13 */

enum chain_type {
    CHAIN_FULL,
    CHAIN_DIFF,
    CHAIN_INCR
};

struct chain_deposit {
    enum chain_type type;
    struct text id;
    struct text previous_id; /* may be empty */
};

/* All zero if the data is from no deposit. */
struct chain {
    char full_id[CHAIN_MAX_ID + 1];
    char last_id[CHAIN_MAX_ID + 1];
    bool mixed; /* the zone's names are not just the deposits' names, so totals will differ */
};

/* Adds the deposit, unless it does not follow the last. */
bool chain_extend(struct chain *chain, const struct chain_deposit *deposit, struct error *error);

/* The chain as a zone's origin in the database. Any other origin reads as no chain. */
void chain_write(const struct chain *chain, struct writer *writer);
void chain_read(struct chain *chain, struct text origin);
