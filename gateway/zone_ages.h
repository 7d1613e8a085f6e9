/*
 * How old each zone's data is. nameNotFound carries no time, but dchkd answers a zone's own name as
 * reserved, with the time up to which the zone is complete. So that name rides along in the
 * request, at most once a second.
 */
#pragma once

#include "client/dchk.h"
#include "client/frontend/name_list.h"
#include "proto/name.h"

#define ZONE_AGES_KEPT 256

struct age {
    struct name zone;
    int64_t as_of; /* or DCHK_NO_TIME */
    int64_t heard_at;
};

/* All zeros is empty. */
struct zone_ages {
    uint64_t added;
    struct age known[ZONE_AGES_KEPT];
};

/* Appends to the names those of their zones that are due. `zones` are the ones known to exist. */
bool zone_ages_add_questions(const struct zone_ages *ages, const struct name_list *zones,
                             struct name_list *names, struct error *error);

/* Takes note of the answer to one of those. */
void zone_ages_learn(struct zone_ages *ages, const struct dchk_answer *answer);

/* The time of the data behind an answer, or DCHK_NO_TIME. */
int64_t zone_ages_as_of(const struct zone_ages *ages, const struct name_list *zones,
                        const struct dchk_answer *answer);
