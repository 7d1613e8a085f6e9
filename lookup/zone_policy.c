#include "lookup/zone_policy.h"

#include <stdlib.h>

bool zone_policy_is_subzone(const struct zone_policy *policy, const struct name *name)
{
    for (size_t i = 0; i < policy->subzone_count; i++)
        if (name_equal(&policy->subzones[i], name) || name_is_below(&policy->subzones[i], name))
            return true;
    return false;
}

static bool is_directly_under_subzone(const struct zone_policy *policy, const struct name *name)
{
    struct text parent = name_text(name);
    text_split(&parent, '.');
    for (size_t i = 0; i < policy->subzone_count; i++)
        if (text_equal(name_text(&policy->subzones[i]), parent))
            return true;
    return false;
}

static bool allows_character(const struct zone_policy *policy, uint32_t point)
{
    for (size_t i = 0; i < policy->character_count; i++)
        if (point >= policy->characters[i].first && point <= policy->characters[i].last)
            return true;
    return policy->character_count == 0;
}

/* The rules on the first label, which apply to it as people read it. */
static const char *check_label(const struct zone_policy *policy, const struct name *name,
                               struct writer *words)
{
    char buffer[NAME_MAX_UNICODE];
    struct text rest = name_text(name);
    if (text_starts_with(rest, TEXT("xn--"))) {
        if (policy->refuse_idn)
            return "the zone does not take internationalized names";
        rest = name_to_unicode(name, buffer);
    }

    unsigned length = 0;
    bool all_digits = true;
    for (struct text label = text_split(&rest, '.'); label.length > 0; length++) {
        const char *start = label.data;
        uint32_t point = text_next_point(&label);
        if (!allows_character(policy, point)) {
            writer_format(words,
                          "the name has a character that the zone does not allow: %.*s (U+%04X)",
                          (int)(label.data - start), start, point);
            return writer_string(words);
        }
        all_digits &= point >= '0' && point <= '9';
    }
    if (length < policy->min_length)
        return "the name is shorter than the zone allows";
    if (policy->max_length > 0 && length > policy->max_length)
        return "the name is longer than the zone allows";
    if (all_digits && policy->refuse_all_digits)
        return "the zone does not take names that are all digits";
    return NULL;
}

static bool has_label_rules(const struct zone_policy *policy)
{
    return policy->min_length > 0 || policy->max_length > 0 || policy->refuse_idn ||
           policy->refuse_all_digits || policy->character_count > 0;
}

/* RFC 6116 section 2.4. The zone's bounds on length count the digits in front of the zone. */
static const char *check_number(const struct zone_policy *policy, struct text labels)
{
    unsigned digits = 0;
    for (; labels.length > 0; digits++) {
        struct text label = text_split(&labels, '.');
        if (label.length != 1 || !text_is_digit(label.data[0]))
            return "each label of an ENUM name is one digit";
    }
    if (digits < policy->min_length)
        return "the number is shorter than the zone allows";
    if (policy->max_length > 0 && digits > policy->max_length)
        return "the number is longer than the zone allows";
    return NULL;
}

const char *zone_policy_check(const struct zone_policy *policy, const struct name *zone,
                              const struct name *name, struct writer *words)
{
    struct text labels = name_relative(name, zone);
    if (policy->is_enum)
        return check_number(policy, labels);
    if (memchr(labels.data, '.', labels.length) && !is_directly_under_subzone(policy, name))
        return "the name lies below a registrable name";
    const char *problem = name_check(name);
    return problem || !has_label_rules(policy) ? problem : check_label(policy, name, words);
}

static int compare_policies(const void *a, const void *b)
{
    return strcmp(((const struct zone_policy *)a)->zone.text,
                  ((const struct zone_policy *)b)->zone.text);
}

static int compare_zone_to_policy(const void *zone, const void *policy)
{
    return strcmp(((const struct name *)zone)->text,
                  ((const struct zone_policy *)policy)->zone.text);
}

void zone_policies_sort(struct zone_policies *policies)
{
    if (policies->count > 0)
        qsort(policies->items, policies->count, sizeof *policies->items, compare_policies);
}

const struct zone_policy *zone_policies_find(const struct zone_policies *policies,
                                             const struct name *zone)
{
    static const struct zone_policy standard;
    if (policies->count == 0)
        return &standard;
    const struct zone_policy *own = bsearch(zone, policies->items, policies->count,
                                            sizeof *policies->items, compare_zone_to_policy);
    return own ? own : &standard;
}

void zone_policies_free(struct zone_policies *policies)
{
    for (size_t i = 0; i < policies->count; i++) {
        free(policies->items[i].characters);
        free(policies->items[i].subzones);
    }
    free(policies->items);
}
