/* What a zone lets people register. It is asked only about names that are not taken. */
#pragma once

#include "proto/name.h"
#include "proto/utc.h"

struct zone_policy_range {
    uint32_t first, last;
};

/* All zeros, the zone's name aside, is the default: any valid label directly under the zone. */
struct zone_policy {
    struct name zone;
    int64_t max_age;     /* in microseconds; 0 for no limit */
    unsigned min_length; /* of the label, in characters of its Unicode form */
    unsigned max_length; /* 0 for no limit */
    bool refuse_idn;
    bool refuse_all_digits;
    bool reserves_premium;                /* premium names are answered as reserved */
    bool is_enum;                         /* single digits at any depth */
    struct zone_policy_range *characters; /* if there are any, the label's must lie in them */
    size_t character_count;
    struct name *subzones; /* full names, under which names are registrable too */
    size_t subzone_count;
};

/* Whether the name is one of the policy's subzones, or lies above one. */
bool zone_policy_is_subzone(const struct zone_policy *policy, const struct name *name);

/* Returns NULL if the name, which is below the zone, is registrable. Else the reason, which is
 * constant or in `words`. */
const char *zone_policy_check(const struct zone_policy *policy, const struct name *zone,
                              const struct name *name, struct writer *words);

/* Those of all zones. All zeros is valid. */
struct zone_policies {
    struct zone_policy *items;
    size_t count;
};

/* Call it once they are filled in, before zone_policies_find(). */
void zone_policies_sort(struct zone_policies *policies);
void zone_policies_free(struct zone_policies *policies);

/* The zone's own policy, or the default. */
const struct zone_policy *zone_policies_find(const struct zone_policies *policies,
                                             const struct name *zone);
