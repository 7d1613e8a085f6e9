#include "lookup/idn/index_label.h"

#include <unistr.h>

#define MAX_BYTES (NAME_MAX_LABEL * IDN_MAX_SEQUENCE * 4)
#define OUTLINE_MARK 0xFF /* is no part of UTF-8 */

/* One way to get from a place in the label to a later one. */
struct step {
    size_t start, end;
    const struct idn_sequence *least;
};

struct splits {
    size_t length;
    struct step singles[NAME_MAX_LABEL];
    struct step forks[INDEX_LABEL_MAX_FORKS];
    size_t fork_count;
    index_label_visitor *visit;
    void *context;
};

/* Follows the mappings whose conditions hold here, in both directions, as far as they lead. */
static const struct idn_sequence *least_variant(const struct idn_table *table,
                                                const struct idn_element *element,
                                                struct idn_label *label, size_t start)
{
    const struct idn_element *set = &table->elements[element->least];
    if (set == element || !set->is_conditional)
        return &set->sequence;
    const struct idn_element *least = element;
    uint64_t reached = UINT64_C(1) << element->rank;
    for (uint64_t before = 0; reached != before && least != set;) {
        before = reached;
        for (size_t i = set->first_mapping;
             i < table->mapping_count && table->mappings[i].set == element->least && least != set;
             i++) {
            const struct idn_mapping *mapping = &table->mappings[i];
            const struct idn_element *from = &table->elements[mapping->from];
            const struct idn_element *to = &table->elements[mapping->to];
            const uint64_t pair = UINT64_C(1) << from->rank | UINT64_C(1) << to->rank;
            if (!(reached & pair) || (reached & pair) == pair ||
                !idn_condition_holds(mapping->context, label, start,
                                     start + element->sequence.length))
                continue;
            reached |= pair;
            least = from < least ? from : least;
            least = to < least ? to : least;
        }
    }
    return &least->sequence;
}

static bool equals_singles(const struct splits *splits, const struct step *step)
{
    size_t length = 0;
    for (size_t i = step->start; i < step->end; i++) {
        const struct idn_sequence *part = splits->singles[i].least;
        if (part->length > step->least->length - length ||
            memcmp(part->points, step->least->points + length,
                   part->length * sizeof *part->points) != 0)
            return false;
        length += part->length;
    }
    return length == step->least->length;
}

/* False if the label has too many splits. */
static bool find_forks(struct splits *splits, const struct idn_table *table,
                       struct idn_label *label)
{
    size_t ways[NAME_MAX_LABEL + 1] = {1}; /* to get to each place */
    for (size_t start = 0; start < label->length; start++) {
        const struct idn_element *first = NULL;
        const size_t count = idn_table_find(table, label->points[start], &first);
        ways[start + 1] += ways[start];
        for (const struct idn_element *element = first + 1; element < first + count; element++) {
            if (table->elements[element->least].members == 1 ||
                !idn_element_is_at(element, label, start))
                continue;
            struct step step = {start, start + element->sequence.length,
                                least_variant(table, element, label, start)};
            if (equals_singles(splits, &step))
                continue;
            if (splits->fork_count == COUNT_OF(splits->forks))
                return false;
            splits->forks[splits->fork_count++] = step;
            ways[step.end] += ways[start];
        }
        if (ways[start + 1] > INDEX_LABEL_MAX_FORKS)
            return false;
    }
    return true;
}

static void write_sequence(struct writer *writer, const struct idn_sequence *sequence)
{
    for (size_t i = 0; i < sequence->length; i++) {
        uint8_t bytes[4];
        int count = u8_uctomb(bytes, sequence->points[i], sizeof bytes);
        writer_bytes(writer, bytes, count > 0 ? (size_t)count : 0);
    }
}

/* NOLINTNEXTLINE(misc-no-recursion): once for each fork, of which a label has few */
static bool visit_from(const struct splits *splits, size_t start, struct writer written)
{
    for (size_t fork = 0; start < splits->length; start++) {
        for (; fork < splits->fork_count && splits->forks[fork].start <= start; fork++) {
            struct writer branch = written;
            if (splits->forks[fork].start < start)
                continue;
            write_sequence(&branch, splits->forks[fork].least);
            if (!visit_from(splits, splits->forks[fork].end, branch))
                return false;
        }
        write_sequence(&written, splits->singles[start].least);
    }
    return splits->visit(splits->context, writer_written(&written));
}

bool index_label_visit(const struct idn_table *table, struct idn_label *label,
                       index_label_visitor *visit, void *context)
{
    struct splits splits;
    splits.length = label->length;
    splits.fork_count = 0;
    splits.visit = visit;
    splits.context = context;
    for (size_t i = 0; i < label->length; i++) {
        const struct idn_element *element = NULL;
        if (idn_table_find(table, label->points[i], &element) == 0)
            return true;
        splits.singles[i] = (struct step){i, i + 1, least_variant(table, element, label, i)};
    }
    if (table->can_fork && !find_forks(&splits, table, label))
        return false;
    char buffer[MAX_BYTES];
    visit_from(&splits, 0, writer_on(buffer, sizeof buffer));
    return true;
}

void index_label_visit_outline(const struct idn_table *table, const struct idn_label *label,
                               index_label_visitor *visit, void *context)
{
    char buffer[MAX_BYTES];
    struct writer outline = writer_on(buffer, sizeof buffer);
    writer_byte(&outline, OUTLINE_MARK);
    for (size_t i = 0; i < label->length; i++) {
        const struct idn_element *element = NULL;
        if (idn_table_find(table, label->points[i], &element) == 0)
            return;
        if (!table->elements[element->least].touches_sequence)
            write_sequence(&outline, &table->elements[element->least].sequence);
    }
    visit(context, writer_written(&outline));
}

enum idn_ascii index_label_of_ascii(const struct idn_table *table, struct text label)
{
    unsigned seen = 0;
    for (size_t i = 0; i < label.length; i++)
        seen |= 1U << table->ascii[(uint8_t)label.data[i] % COUNT_OF(table->ascii)];
    return seen & 1U << IDN_ASCII_ABSENT   ? IDN_ASCII_ABSENT
           : seen & 1U << IDN_ASCII_MAPPED ? IDN_ASCII_MAPPED
                                           : IDN_ASCII_KEPT;
}
