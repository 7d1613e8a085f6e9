/*
 * A registered name's sponsoring registrar and its authInfo, which is kept only as a salted hash
 * (RFC 9154 section 4.3). The hash stays on this machine: a fleet's nodes learn only that there is
 * one.
 */
#pragma once

#include "store/record.h"
#include "store/store.h"

struct sponsor {
    char registrar[RECORD_MAX_REGISTRAR + 1]; /* empty if it is not known */
    bool has_authinfo;
    bool is_withheld;           /* the hash is at the fleet's source, so nothing matches here */
    char secret[RECORD_SECRET]; /* the salt and the hash */
};

/* Needs a view. Asks the zones above too. A name that is not registered has an empty sponsor. */
bool store_sponsor(struct store *store, const struct store_zone *zone, const struct name *name,
                   struct sponsor *sponsor, struct error *error);

/* It takes as long whatever the result. An empty authInfo never matches. */
bool sponsor_authinfo_matches(const struct sponsor *sponsor, struct text authinfo);

/*
 * For the store: adds the domain's registrar and authInfo to *record, which record_pack() has made
 * in the buffer. What the domain does not give is taken over from `old`, the name's record so far
 * or empty text; but a new registrar does not inherit the authInfo (RFC 9154 section 5.4).
 */
bool sponsor_pack(const struct domain *domain, struct text old, char buffer[RECORD_MAX],
                  struct text *record, struct error *error);
