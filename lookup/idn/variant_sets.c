#include "lookup/idn/variant_sets.h"

#include <stdlib.h>

static int compare_numbers(uint32_t a, uint32_t b)
{
    return (a > b) - (a < b);
}

static int compare_elements(const void *left, const void *right)
{
    const struct idn_sequence *a = &((const struct idn_element *)left)->sequence;
    const struct idn_sequence *b = &((const struct idn_element *)right)->sequence;
    for (size_t i = 0; i < a->length && i < b->length; i++)
        if (a->points[i] != b->points[i])
            return compare_numbers(a->points[i], b->points[i]);
    return compare_numbers(a->length, b->length);
}

static int compare_mappings(const void *left, const void *right)
{
    const struct idn_mapping *a = left;
    const struct idn_mapping *b = right;
    return a->set != b->set ? compare_numbers(a->set, b->set) : compare_numbers(a->from, b->from);
}

static bool merge_mention(struct idn_element *element, const struct idn_element *mention,
                          struct error *error)
{
    if (!mention->is_listed)
        return true;
    /* The text forms repeat a code point harmlessly. With contexts, either one might be meant. */
    if (element->is_listed && (element->context.rule || mention->context.rule))
        return error_set(error, "U+%04X is listed twice", element->sequence.points[0]);
    *element = *mention;
    return true;
}

/* Leaves one element for all mentions of a sequence. `moved` maps the old places to the new. */
static bool merge_mentions(struct idn_table *table, uint32_t *moved, struct error *error)
{
    struct idn_element *elements = table->elements;
    for (size_t i = 0; i < table->element_count; i++)
        elements[i].rank = (uint32_t)i;
    qsort(elements, table->element_count, sizeof *elements, compare_elements);
    size_t count = 0;
    for (size_t i = 0; i < table->element_count; i++) {
        const struct idn_element mention = elements[i];
        if (count == 0 || compare_elements(&elements[count - 1], &mention) != 0)
            elements[count++] = mention;
        else if (!merge_mention(&elements[count - 1], &mention, error))
            return false;
        moved[mention.rank] = (uint32_t)count - 1;
    }
    table->element_count = count;
    for (size_t i = 0; i < table->mapping_count; i++) {
        table->mappings[i].from = moved[table->mappings[i].from];
        table->mappings[i].to = moved[table->mappings[i].to];
    }
    struct idn_element *smaller =
        count > 0 ? reallocarray(elements, count, sizeof *elements) : NULL;
    table->elements = smaller ? smaller : elements;
    return true;
}

static uint32_t find_least(struct idn_element *elements, uint32_t index)
{
    while (elements[index].least != index)
        index = elements[index].least = elements[elements[index].least].least;
    return index;
}

/* Union-find, in which the least element of a set is its root. */
static void join_sets(struct idn_table *table)
{
    struct idn_element *elements = table->elements;
    for (uint32_t i = 0; i < table->element_count; i++)
        elements[i].least = i;
    for (size_t i = 0; i < table->mapping_count; i++) {
        uint32_t a = find_least(elements, table->mappings[i].from);
        uint32_t b = find_least(elements, table->mappings[i].to);
        elements[a > b ? a : b].least = a < b ? a : b;
    }
    for (uint32_t i = 0; i < table->element_count; i++) {
        elements[i].least = find_least(elements, i);
        elements[i].rank = elements[elements[i].least].members++;
        elements[i].first_reflexive = (uint32_t)table->mapping_count;
        table->listed += elements[i].is_listed;
        table->variant_sets += elements[i].rank == 1;
    }
}

static bool sort_mappings(struct idn_table *table, struct error *error)
{
    for (size_t i = 0; i < table->mapping_count; i++)
        table->mappings[i].set = table->elements[table->mappings[i].from].least;
    if (table->mapping_count > 0)
        qsort(table->mappings, table->mapping_count, sizeof *table->mappings, compare_mappings);
    for (uint32_t i = (uint32_t)table->mapping_count; i-- > 0;) {
        const struct idn_mapping *mapping = &table->mappings[i];
        struct idn_element *set = &table->elements[mapping->set];
        set->first_mapping = i;
        if (mapping->from == mapping->to)
            table->elements[mapping->from].first_reflexive = i;
        else
            set->is_conditional |= mapping->context.rule != NULL;
        if (set->is_conditional && set->members > IDN_MAX_CONDITIONAL)
            return error_set(error, "U+%04X has conditional variants, and more than %d variants",
                             set->sequence.points[0], IDN_MAX_CONDITIONAL - 1);
    }
    return true;
}

/* For a sequence that has variants. It forks a label if it is mapped otherwise than its parts are.
 */
static void survey_sequence(struct idn_table *table, const struct idn_element *element)
{
    table->elements[element->least].touches_sequence = true;
    table->can_fork |= element->rank > 0;
    for (size_t i = 0; i < element->sequence.length; i++) {
        const struct idn_element *part = NULL;
        idn_table_find(table, element->sequence.points[i], &part);
        table->elements[part->least].touches_sequence = true;
        table->can_fork |= part->rank > 0;
    }
}

static void survey_ascii(struct idn_table *table, const struct idn_element *element)
{
    const struct idn_sequence *sequence = &element->sequence;
    for (size_t i = 0; i < sequence->length; i++)
        if (sequence->points[i] >= COUNT_OF(table->ascii))
            return;
    if (sequence->length > 0 && table->ascii[sequence->points[0]] != IDN_ASCII_MAPPED)
        table->ascii[sequence->points[0]] = element->rank > 0 ? IDN_ASCII_MAPPED : IDN_ASCII_KEPT;
}

bool variant_sets_build(struct idn_table *table, struct error *error)
{
    if (table->element_count == 0)
        return error_set(error, "the table lists no code point");
    uint32_t *moved = calloc(table->element_count, sizeof *moved);
    bool merged =
        moved ? merge_mentions(table, moved, error) : error_system(error, "cannot read the table");
    free(moved);
    if (!merged)
        return false;
    join_sets(table);
    for (size_t i = 0; i < table->element_count; i++) {
        const struct idn_element *element = &table->elements[i];
        if (element->sequence.length != 1 && table->elements[element->least].members > 1)
            survey_sequence(table, element);
        survey_ascii(table, element);
    }
    return sort_mappings(table, error);
}
