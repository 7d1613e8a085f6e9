/* Which escrow deposits a zone's data is made of, and which may follow (RFC 8909 section 5.1). */
#pragma once

#include "common/error.h"
#include "proto/writer.h"

#define ESCROW_CHAIN_MAX_ID 48 /* the RFC allows 13 */

enum escrow_chain_type {
    ESCROW_CHAIN_FULL,
    ESCROW_CHAIN_DIFF,
    ESCROW_CHAIN_INCR
};

struct escrow_chain_deposit {
    enum escrow_chain_type type;
    struct text id;
    struct text previous_id; /* may be empty */
};

/* All zero if the data is from no deposit. */
struct escrow_chain {
    char full_id[ESCROW_CHAIN_MAX_ID + 1];
    char last_id[ESCROW_CHAIN_MAX_ID + 1];
    bool mixed; /* the zone's names are not just the deposits' names, so totals will differ */
};

/* Adds the deposit, unless it does not follow the last. */
bool escrow_chain_extend(struct escrow_chain *chain, const struct escrow_chain_deposit *deposit,
                         struct error *error);

/* The chain as a zone's origin in the database. Any other origin reads as no chain. */
void escrow_chain_write(const struct escrow_chain *chain, struct writer *writer);
void escrow_chain_read(struct escrow_chain *chain, struct text origin);
