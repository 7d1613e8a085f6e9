#include "server/verdict.h"

static bool decide(struct verdict *verdict, enum iris_result result, const char *explanation)
{
    verdict->result = result;
    verdict->explanation = explanation;
    return true;
}

/* The verdict's domain is filled in. Unless it has a time of its own, it gets the data's. */
static bool decide_taken(struct verdict *verdict)
{
    const struct store_zone *zone = verdict->zone;
    utc_t *updated = &verdict->domain.times[DOMAIN_UPDATED];
    if (*updated == UTC_NONE)
        *updated = zone->complete != UTC_NONE ? zone->complete : zone->reserved_imported;
    return decide(verdict, domain_is_reserved(&verdict->domain) ? IRIS_RESERVED : IRIS_REGISTERED,
                  NULL);
}

static bool decide_reserved(struct verdict *verdict, struct text reason)
{
    domain_init_reserved(&verdict->domain, reason);
    return decide_taken(verdict);
}

/*
 * The longest zone answers. But a zone above may hold names in it from before it was served apart,
 * so those are asked as well before a name counts as absent.
 */
static enum store_finding find(struct verdict *verdict, struct store *store, struct error *error)
{
    enum store_finding finding = STORE_ABSENT;
    for (const struct store_zone *zone = verdict->zone; zone && finding == STORE_ABSENT;
         zone = zone->parent)
        finding = store_lookup(store, zone, &verdict->name, &verdict->domain, error);
    return finding;
}

/* In ENUM a held number owns all that continue it. STORE_HELD if one above the name is taken. */
static enum store_finding find_number_above(struct verdict *verdict, struct store *store,
                                            struct error *error)
{
    struct name above = verdict->name;
    for (name_remove_label(&above); name_is_below(&above, &verdict->zone->name);
         name_remove_label(&above)) {
        enum store_finding finding =
            store_lookup(store, verdict->zone, &above, &verdict->domain, error);
        if (finding == STORE_FAILED)
            return STORE_FAILED;
        if (finding == STORE_HELD || finding == STORE_RESERVED)
            return STORE_HELD;
    }
    return STORE_ABSENT;
}

/* The name is not in the data, and nothing in the data lies below it. */
static bool decide_absent(struct verdict *verdict, const struct policy *policy, struct store *store,
                          utc_t now, struct error *error)
{
    const struct store_zone *zone = verdict->zone;
    if (policy_is_subzone(policy, &verdict->name) || store_has_zone_below(store, &verdict->name))
        return decide_reserved(verdict, TEXT("names are registered below this one"));

    const char *problem = policy_check(policy, &zone->name, &verdict->name);
    if (problem)
        return decide(verdict, IRIS_INVALID, problem);

    if (policy->is_enum) {
        enum store_finding above = find_number_above(verdict, store, error);
        if (above == STORE_FAILED)
            return false;
        if (above == STORE_HELD)
            return decide(verdict, IRIS_INVALID, "the number continues one that is taken");
    }

    if (zone->imported == UTC_NONE)
        return decide(verdict, IRIS_UNKNOWN, "the zone's registrations are not loaded");
    if (!policy_is_fresh(policy, zone->complete, now))
        return decide(verdict, IRIS_UNKNOWN, "the zone's data is too old to call a name free");
    return decide(verdict, IRIS_AVAILABLE, NULL);
}

bool verdict_reach(struct verdict *verdict, const struct service *service, struct store *store,
                   utc_t now, struct text asked, struct error *error)
{
    verdict->zone = NULL;
    const char *problem = name_parse(&verdict->name, asked);
    if (problem)
        return decide(verdict, IRIS_INVALID, problem);
    verdict->zone = store_zone_of(store, &verdict->name);
    if (!verdict->zone)
        return decide(verdict, IRIS_INVALID, "the name is in no zone that is served here");
    if (verdict->name.length == verdict->zone->name.length)
        return decide_reserved(verdict, TEXT("this is the name of the zone"));

    enum store_finding finding = find(verdict, store, error);
    if (finding == STORE_FAILED)
        return false;
    if (finding == STORE_HELD || finding == STORE_RESERVED)
        return decide_taken(verdict);

    const struct policy *policy = service_policy(service, &verdict->zone->name);
    if (finding == STORE_ABSENT)
        return decide_absent(verdict, policy, store, now, error);
    if (policy->is_enum)
        return decide(verdict, IRIS_INVALID, "the number begins one that is taken");
    return decide_reserved(verdict, TEXT("names are registered below this one"));
}
