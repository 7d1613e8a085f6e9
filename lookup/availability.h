/*
 * Decides what is said of one name. This is the only place that calls a name available, and it does
 * so only when the name is valid, registrable in a served zone, neither registered, reserved nor a
 * variant of such a name, and that zone's data is whole and fresh.
 */
#pragma once

#include "lookup/question.h"
#include "lookup/zone_policy.h"
#include "proto/iris.h"
#include "store/store.h"

struct availability {
    enum iris_result result;
    const struct store_zone *zone; /* NULL for what is no name, or lies in no zone */
    const char *explanation;       /* of IRIS_INVALID, IRIS_UNKNOWN and a premium name; else NULL */
    struct text premium; /* the tier or price of an IRIS_AVAILABLE name that has one; else empty */
    struct name name;    /* these two are for IRIS_REGISTERED and IRIS_RESERVED */
    struct domain domain;
    char words[sizeof IRIS_PREMIUM_PREFIX +
               STORE_MAX_PREMIUM]; /* an explanation that is not constant */
};

/* The store has a view begun. False if it failed. */
bool availability_decide(struct availability *availability, const struct zone_policies *policies,
                         struct store *store, utc_t now, struct text asked, struct error *error);

/* The same, for a name that has been read in this view. */
bool availability_answer(struct availability *availability, const struct zone_policies *policies,
                         struct store *store, utc_t now, const struct question *question,
                         struct error *error);
