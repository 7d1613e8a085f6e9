#include "lookup/idn/eligibility.h"

/* The label as its own variant: the types of the reflexive mappings (RFC 7940 section 8.1.1). */
struct reflexive_types {
    uint64_t at[NAME_MAX_LABEL];
    uint64_t all;
    bool are_everywhere;
};

static const struct idn_element *longest_element(const struct idn_table *table,
                                                 struct idn_label *label, size_t start)
{
    const struct idn_element *first = NULL;
    /* Those that match are prefixes of each other, so the longest sorts last. */
    for (size_t i = idn_table_find(table, label->points[start], &first); i-- > 0;)
        if (first[i].is_listed && idn_element_is_at(&first[i], label, start))
            return &first[i];
    return NULL;
}

static uint64_t types_of(const struct idn_table *table, const struct idn_element *element,
                         struct idn_label *label, size_t start)
{
    const uint32_t self = (uint32_t)(element - table->elements);
    uint64_t types = 0;
    for (size_t i = element->first_reflexive;
         i < table->mapping_count && table->mappings[i].from == self; i++)
        if (table->mappings[i].to == self &&
            idn_condition_holds(table->mappings[i].context, label, start,
                                start + element->sequence.length))
            types |= table->mappings[i].type;
    return types;
}

/* RFC 7940 section 7.2.1. A label without any variant type sets off no trigger. */
static bool is_triggered(const struct idn_action *action, const struct reflexive_types *types)
{
    if (action->trigger == IDN_NO_TRIGGER)
        return true;
    if (action->trigger == IDN_ANY_VARIANT)
        return types->all & action->types;
    return types->all && !(types->all & ~action->types) &&
           (action->trigger == IDN_ALL_VARIANTS || types->are_everywhere);
}

struct eligibility eligibility_of(const struct idn_table *table, struct idn_label *label)
{
    struct reflexive_types types = {.are_everywhere = true};
    for (size_t start = 0; start < label->length;) {
        const struct idn_element *element = longest_element(table, label, start);
        if (!element)
            return (struct eligibility){IDN_INVALID, start};
        types.at[start] = types_of(table, element, label, start);
        types.all |= types.at[start];
        types.are_everywhere &= types.at[start] != 0;
        start += element->sequence.length;
    }
    for (size_t i = 0; i < table->action_count; i++) {
        const struct idn_action *action = &table->actions[i];
        if (!is_triggered(action, &types) || !idn_condition_holds(action->condition, label, 0, 0))
            continue;
        size_t culprit = 0;
        while (culprit < label->length && !(types.at[culprit] & action->types))
            culprit++;
        return (struct eligibility){action->disposition, culprit};
    }
    return (struct eligibility){IDN_ALLOWED, label->length};
}
