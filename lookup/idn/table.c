#include "lookup/idn/table.h"

#include <stdlib.h>

bool idn_take_point(struct text *rest, uint32_t *point)
{
    static const char digits[16] = "0123456789abcdef";
    size_t count = 0;
    *point = 0;
    for (const char *digit; count < rest->length && *point <= IDN_MAX_POINT &&
                            (digit = memchr(digits, text_lower(rest->data[count]), sizeof digits));
         count++)
        *point = *point * 16 + (uint32_t)(digit - digits);
    *rest = text_after(*rest, count);
    return count >= 4 && *point <= IDN_MAX_POINT;
}

bool idn_sequence_add(struct idn_sequence *sequence, uint32_t point, struct error *error)
{
    if (sequence->length == IDN_MAX_SEQUENCE)
        return error_set(error, "a sequence has more than %d code points", IDN_MAX_SEQUENCE);
    sequence->points[sequence->length++] = point;
    return true;
}

/* Returns the array with room for one more item, or NULL. It doubles at each power of two. */
static void *grow(void *array, size_t count, size_t size, struct error *error)
{
    if (count >= IDN_MAX_ENTRIES) {
        error_set(error, "the table has more than %d entries", IDN_MAX_ENTRIES);
        return NULL;
    }
    void *grown =
        count & (count - 1) ? array : reallocarray(array, count > 0 ? 2 * count : 1, size);
    if (!grown)
        error_system(error, "cannot read the table");
    return grown;
}

static bool add_element(struct idn_table *table, struct idn_element element, struct error *error)
{
    struct idn_element *elements =
        grow(table->elements, table->element_count, sizeof element, error);
    if (!elements)
        return false;
    table->elements = elements;
    elements[table->element_count++] = element;
    return true;
}

/* Each code point of a sequence becomes an element too, in front of the sequence. */
static bool mention(struct idn_table *table, struct idn_element element, struct error *error)
{
    for (size_t i = 0; element.sequence.length > 1 && i < element.sequence.length; i++)
        if (!add_element(table, (struct idn_element){.sequence = {1, {element.sequence.points[i]}}},
                         error))
            return false;
    return add_element(table, element, error);
}

bool idn_table_list(struct idn_table *table, const struct idn_sequence *sequence,
                    struct idn_condition context, struct error *error)
{
    return mention(
        table, (struct idn_element){.sequence = *sequence, .is_listed = true, .context = context},
        error);
}

bool idn_table_map(struct idn_table *table, const struct idn_sequence *variant,
                   struct idn_condition context, uint64_t type, struct error *error)
{
    const size_t last = table->element_count - 1;
    const uint32_t from = table->elements[last].is_listed
                              ? (uint32_t)last
                              : table->mappings[table->mapping_count - 1].from;
    struct idn_mapping *mappings =
        grow(table->mappings, table->mapping_count, sizeof *mappings, error);
    if (!mappings)
        return false;
    table->mappings = mappings;
    if (!mention(table, (struct idn_element){.sequence = *variant}, error))
        return false;
    mappings[table->mapping_count++] = (struct idn_mapping){
        .from = from, .to = (uint32_t)table->element_count - 1, .context = context, .type = type};
    return true;
}

bool idn_table_add_action(struct idn_table *table, struct idn_action action, struct error *error)
{
    struct idn_action *actions = grow(table->actions, table->action_count, sizeof action, error);
    if (!actions)
        return false;
    table->actions = actions;
    actions[table->action_count++] = action;
    return true;
}

void idn_table_free(struct idn_table *table)
{
    free(table->elements);
    free(table->mappings);
    free(table->actions);
    idn_rules_free(table->rules);
}

size_t idn_table_find(const struct idn_table *table, uint32_t point,
                      const struct idn_element **first)
{
    size_t low = 0;
    for (size_t high = table->element_count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        const struct idn_sequence *sequence = &table->elements[middle].sequence;
        if (sequence->length == 0 || sequence->points[0] < point)
            low = middle + 1;
        else
            high = middle;
    }
    *first = table->elements + low;
    size_t count = 0;
    while (low + count < table->element_count && (*first)[count].sequence.points[0] == point)
        count++;
    return count;
}

bool idn_element_is_at(const struct idn_element *element, struct idn_label *label, size_t start)
{
    const size_t length = element->sequence.length;
    return length <= label->length - start &&
           memcmp(element->sequence.points, label->points + start,
                  length * sizeof *label->points) == 0 &&
           idn_condition_holds(element->context, label, start, start + length);
}
