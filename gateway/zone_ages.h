/*
 * How old each zone's data is. nameNotFound carries no time, but dchkd answers a zone's own name as
 * reserved, with the time up to which the zone is complete. So that name rides along in the
 * request, at most once a second.
 */
#pragma once

#include "client/dchk.h"
#include "client/namelist.h"
#include "proto/name.h"

#define AGES_KEPT 256

struct age {
    struct name zone;
    int64_t as_of; /* or DCHK_NO_TIME */
    int64_t heard_at;
};

/* All zeros is empty. */
struct ages {
    uint64_t added;
    struct age known[AGES_KEPT];
};

/* Appends to the names those of their zones that are due. `zones` are the ones known to exist. */
bool ages_add_questions(const struct ages *ages, const struct namelist *zones,
                        struct namelist *names, struct error *error);

/* Takes note of the answer to one of those. */
void ages_learn(struct ages *ages, const struct dchk_answer *answer);

/* The time of the data behind an answer, or DCHK_NO_TIME. */
int64_t ages_as_of(const struct ages *ages, const struct namelist *zones,
                   const struct dchk_answer *answer);
