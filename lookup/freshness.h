/* Whether a zone's data is whole and fresh, so that it may call names free; and if not, why. */
#pragma once

#include "lookup/zone_policy.h"
#include "store/store.h"

enum freshness {
    FRESHNESS_FRESH,
    FRESHNESS_NO_REGISTRATIONS,
    FRESHNESS_GAP,
    FRESHNESS_IN_THE_FUTURE,
    FRESHNESS_TOO_OLD
};

/* For one name or, with NULL, for the whole zone. */
enum freshness freshness_of(const struct zone_policy *policy, const struct store_zone *zone,
                            const struct name *name, utc_t now);

/* What a client is told; NULL for FRESHNESS_FRESH. */
const char *freshness_explanation(enum freshness freshness);

struct freshness_fault {
    char text[1400]; /* empty if there is none */
};

/* What an operator is told, with the cure: "zone example is past its max-age". */
struct freshness_fault freshness_fault(const struct zone_policies *policies,
                                       const struct store_zone *zone, utc_t now);
