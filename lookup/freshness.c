#include "lookup/freshness.h"

#include <stdio.h>

/* The most by which a node's clock may lag behind its source's, unless max-age is less. */
#define CLOCK_SLACK (300 * UTC_SECOND)

enum freshness freshness_of(const struct zone_policy *policy, const struct store_zone *zone,
                            const struct name *name, utc_t now)
{
    if (zone->imported == UTC_NONE)
        return FRESHNESS_NO_REGISTRATIONS;
    if (zone->gap.cause != GAP_NONE && (!name || gap_covers(&zone->gap, name)))
        return FRESHNESS_GAP;
    if (policy->max_age == 0)
        return FRESHNESS_FRESH;
    /* The data is no newer than the moment when it was first seen, whatever its time says. */
    const utc_t seen = utc_earlier(zone->complete_seen, now);
    if (zone->complete - seen > utc_earlier(policy->max_age, CLOCK_SLACK))
        return FRESHNESS_IN_THE_FUTURE;
    return now - utc_earlier(zone->complete, seen) <= policy->max_age ? FRESHNESS_FRESH
                                                                      : FRESHNESS_TOO_OLD;
}

const char *freshness_explanation(enum freshness freshness)
{
    static const char *const explanations[] = {
        [FRESHNESS_NO_REGISTRATIONS] = "the zone's registrations are not loaded",
        [FRESHNESS_GAP] = "the zone's data is not complete enough to call a name free",
        [FRESHNESS_IN_THE_FUTURE] = "the age of the zone's data is not known",
        [FRESHNESS_TOO_OLD] = "the zone's data is too old to call a name free",
    };
    return explanations[freshness];
}

struct freshness_fault freshness_fault(const struct zone_policies *policies,
                                       const struct store_zone *zone, utc_t now)
{
    static const char *const faults[] = {
        [FRESHNESS_NO_REGISTRATIONS] = "has no registrations yet",
        [FRESHNESS_IN_THE_FUTURE] = "is dated in the future; fix the clocks, then send a heartbeat",
        [FRESHNESS_TOO_OLD] = "is past its max-age",
    };
    const char *name = name_string(&zone->name);
    struct freshness_fault fault = {""};
    enum freshness freshness =
        freshness_of(zone_policies_find(policies, &zone->name), zone, NULL, now);
    if (freshness == FRESHNESS_GAP)
        snprintf(fault.text, sizeof fault.text, "zone %s has a gap: %s; %s", name,
                 gap_reason(&zone->gap).text, gap_cure(&zone->gap).text);
    else if (freshness != FRESHNESS_FRESH)
        snprintf(fault.text, sizeof fault.text, "zone %s %s", name, faults[freshness]);
    return fault;
}
