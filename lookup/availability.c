#include "lookup/availability.h"

#include "lookup/freshness.h"

static bool decide(struct availability *availability, enum iris_result result,
                   const char *explanation)
{
    availability->result = result;
    availability->explanation = explanation;
    return true;
}

/* The verdict's domain is filled in. Unless it has a time of its own, it gets the data's. */
static bool decide_taken(struct availability *availability)
{
    const struct store_zone *zone = availability->zone;
    utc_t *updated = &availability->domain.times[DOMAIN_UPDATED];
    if (*updated == UTC_NONE)
        *updated = zone->complete != UTC_NONE ? zone->complete : zone->reserved_imported;
    return decide(availability,
                  domain_is_reserved(&availability->domain) ? IRIS_RESERVED : IRIS_REGISTERED,
                  NULL);
}

static bool decide_reserved(struct availability *availability, struct text reason)
{
    domain_init_reserved(&availability->domain, reason);
    return decide_taken(availability);
}

/*
 * The longest zone answers. But a zone above may hold names in it from before it was served apart,
 * so those are asked as well before a name counts as absent.
 */
static enum store_result find(struct availability *availability, struct store *store,
                              const struct seek_hint *hint, struct error *error)
{
    const struct store_zone *zone = availability->zone;
    enum store_result finding =
        store_lookup_hinted(store, zone, hint, &availability->domain, error);
    for (zone = zone->parent; zone && finding == STORE_ABSENT; zone = zone->parent)
        finding = store_lookup(store, zone, &availability->name, &availability->domain, error);
    return finding;
}

/* In ENUM a held number owns all that continue it. STORE_REGISTERED if one above the name is taken.
 */
static enum store_result find_number_above(struct availability *availability, struct store *store,
                                           struct error *error)
{
    struct name above = availability->name;
    for (name_remove_label(&above); name_is_below(&above, &availability->zone->name);
         name_remove_label(&above)) {
        enum store_result finding =
            store_lookup(store, availability->zone, &above, &availability->domain, error);
        if (finding == STORE_FAILED)
            return STORE_FAILED;
        if (finding == STORE_REGISTERED || finding == STORE_RESERVED)
            return STORE_REGISTERED;
    }
    return STORE_ABSENT;
}

/* The name is not in the data, and nothing in the data lies below it. */
static bool decide_absent(struct availability *availability, const struct zone_policy *policy,
                          struct store *store, utc_t now, struct error *error)
{
    const struct store_zone *zone = availability->zone;
    if (zone_policy_is_subzone(policy, &availability->name) ||
        store_has_zone_below(store, &availability->name))
        return decide_reserved(availability, TEXT(IRIS_SUBZONE_REASON));

    const char *problem = zone_policy_check(policy, &zone->name, &availability->name);
    if (problem)
        return decide(availability, IRIS_INVALID, problem);

    if (policy->is_enum) {
        enum store_result above = find_number_above(availability, store, error);
        if (above == STORE_FAILED)
            return false;
        if (above == STORE_REGISTERED)
            return decide(availability, IRIS_INVALID, "the number continues one that is taken");
    }

    enum freshness freshness = freshness_of(policy, zone, &availability->name, now);
    if (freshness != FRESHNESS_FRESH)
        return decide(availability, IRIS_UNKNOWN, freshness_explanation(freshness));
    return decide(availability, IRIS_AVAILABLE, NULL);
}

bool availability_answer(struct availability *availability, const struct zone_policies *policies,
                         struct store *store, utc_t now, const struct question *question,
                         struct error *error)
{
    availability->zone = question->zone;
    if (question->problem)
        return decide(availability, IRIS_INVALID, question->problem);
    availability->name = question->name;
    if (!availability->zone)
        return decide(availability, IRIS_INVALID, "the name is in no zone that is served here");
    if (availability->name.length == availability->zone->name.length)
        return decide_reserved(availability, TEXT(IRIS_ZONE_REASON));

    enum store_result finding = find(availability, store, &question->hint, error);
    if (finding == STORE_FAILED)
        return false;
    if (finding == STORE_REGISTERED || finding == STORE_RESERVED)
        return decide_taken(availability);

    const struct zone_policy *policy = zone_policies_find(policies, &availability->zone->name);
    if (finding == STORE_ABSENT)
        return decide_absent(availability, policy, store, now, error);
    if (policy->is_enum)
        return decide(availability, IRIS_INVALID, "the number begins one that is taken");
    return decide_reserved(availability, TEXT(IRIS_SUBZONE_REASON));
}

bool availability_decide(struct availability *availability, const struct zone_policies *policies,
                         struct store *store, utc_t now, struct text asked, struct error *error)
{
    struct question question;
    question_read(&question, store, asked);
    return availability_answer(availability, policies, store, now, &question, error);
}
