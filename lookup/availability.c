#include "lookup/availability.h"

#include "lookup/freshness.h"
#include "lookup/variants.h"
#include "store/variant_search.h"

static bool decide(struct availability *availability, enum iris_result result,
                   const char *explanation)
{
    availability->result = result;
    availability->explanation = explanation;
    return true;
}

/* The domain is filled in. Unless it has a time of its own, it gets the data's. */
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

/* In ENUM a registered number owns all that continue it. STORE_REGISTERED if one above the name is
 * taken.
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

/* What the zone's IDN tables say of the name's own label. An ASCII label needs no table. */
static bool judge_label(struct availability *availability, struct store *store,
                        enum idn_disposition *disposition, struct error *error)
{
    struct text rest = name_text(&availability->name);
    *disposition = IDN_ALLOWED;
    if (!availability->zone->has_idn_tables || !text_starts_with(rest, NAME_ACE_PREFIX))
        return true;
    const struct variant_rules *rules =
        variant_search_rules(store, availability->zone, variants_compile, error);
    if (!rules)
        return false;
    struct writer explanation = writer_on(availability->words, sizeof availability->words);
    *disposition = variants_judge(rules, text_split(&rest, '.'), &explanation);
    writer_string(&explanation);
    return true;
}

/* As in find(), the zones above are asked as well. */
static enum store_result find_variant(struct availability *availability, struct store *store,
                                      struct error *error)
{
    enum store_result result = STORE_ABSENT;
    for (const struct store_zone *zone = availability->zone; zone && result == STORE_ABSENT;
         zone = zone->parent)
        if (zone->has_idn_tables)
            result = variant_search(store, zone, variants_compile, &availability->name,
                                    &availability->domain, error);
    return result;
}

/* The name is free. It may have a price of its own. */
static bool decide_free(struct availability *availability, const struct zone_policy *policy,
                        struct store *store, struct error *error)
{
    struct text premium = TEXT("");
    for (const struct store_zone *zone = availability->zone; zone && premium.length == 0;
         zone = zone->parent)
        if (zone->premium > 0 && !store_premium(store, zone, &availability->name, &premium, error))
            return false;
    if (premium.length == 0)
        return decide(availability, IRIS_AVAILABLE, NULL);

    struct writer words = writer_on(availability->words, sizeof availability->words);
    writer_format(&words, IRIS_PREMIUM_PREFIX "%.*s", TEXT_ARGS(premium));
    if (policy->reserves_premium)
        return decide_reserved(availability, writer_written(&words));
    availability->premium = premium;
    return decide(availability, IRIS_AVAILABLE, writer_string(&words));
}

/* The name is not in the data, and nothing in the data lies below it. */
static bool decide_absent(struct availability *availability, const struct zone_policy *policy,
                          struct store *store, utc_t now, struct error *error)
{
    const struct store_zone *zone = availability->zone;
    if (zone_policy_is_subzone(policy, &availability->name) ||
        store_has_zone_below(store, &availability->name))
        return decide_reserved(availability, TEXT(IRIS_SUBZONE_REASON));

    struct writer words = writer_on(availability->words, sizeof availability->words);
    const char *problem = zone_policy_check(policy, &zone->name, &availability->name, &words);
    if (problem)
        return decide(availability, IRIS_INVALID, problem);

    if (policy->is_enum) {
        enum store_result above = find_number_above(availability, store, error);
        if (above == STORE_FAILED)
            return false;
        if (above == STORE_REGISTERED)
            return decide(availability, IRIS_INVALID, "the number continues one that is taken");
    }

    enum idn_disposition disposition = IDN_INVALID;
    if (!judge_label(availability, store, &disposition, error))
        return false;
    if (disposition == IDN_INVALID)
        return decide(availability, IRIS_INVALID, availability->words);
    if (disposition == IDN_BLOCKED)
        return decide_reserved(availability, text_of(availability->words));
    enum store_result variant = find_variant(availability, store, error);
    if (variant != STORE_ABSENT)
        return variant != STORE_FAILED && decide_reserved(availability, TEXT(VARIANTS_REASON));

    enum freshness freshness = freshness_of(policy, zone, &availability->name, now);
    if (freshness != FRESHNESS_FRESH)
        return decide(availability, IRIS_UNKNOWN, freshness_explanation(freshness));
    return decide_free(availability, policy, store, error);
}

bool availability_answer(struct availability *availability, const struct zone_policies *policies,
                         struct store *store, utc_t now, const struct question *question,
                         struct error *error)
{
    availability->premium = TEXT("");
    availability->zone = question->zone;
    if (question->problem)
        return decide(availability, IRIS_INVALID, question->problem);
    name_set(&availability->name, name_text(&question->name));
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
