#include "lookup/variants.h"

#include <malloc.h>
#include <stdlib.h>
#include <unistr.h>

#include "lookup/idn/eligibility.h"
#include "lookup/idn/index_label.h"
#include "lookup/idn/lgr.h"
#include "lookup/idn/text_table.h"
#include "lookup/idn/variant_sets.h"
#include "proto/unicode.h"

struct variants {
    struct variant_rules rules;
    size_t count;
    struct idn_table tables[];
};

static const struct variants *variants_of(const struct variant_rules *rules)
{
    return (const struct variants *)rules;
}

struct indexing {
    variant_index_visitor *visit;
    void *context;
    size_t table;
    bool goes_on;
};

static bool pass_on(void *context, struct text index_label)
{
    struct indexing *indexing = context;
    return indexing->goes_on = indexing->visit(indexing->context, indexing->table, index_label);
}

static bool visit_index_labels(const struct variant_rules *rules, struct text text,
                               enum variant_use use, variant_index_visitor *visit, void *context)
{
    const struct variants *variants = variants_of(rules);
    const bool is_ascii = !text_starts_with(text, NAME_ACE_PREFIX);
    struct indexing indexing = {visit, context, 0, true};
    struct idn_label label;
    bool is_decoded = false;
    bool is_complete = true;
    for (; indexing.table < variants->count && indexing.goes_on; indexing.table++) {
        const struct idn_table *table = &variants->tables[indexing.table];
        const bool seeks_outline = use == VARIANT_SEEK && table->can_fork;
        const enum idn_ascii kind = is_ascii ? index_label_of_ascii(table, text) : IDN_ASCII_MAPPED;
        if (kind == IDN_ASCII_KEPT && !seeks_outline)
            pass_on(&indexing, text);
        if (kind == IDN_ASCII_ABSENT || (kind == IDN_ASCII_KEPT && !seeks_outline))
            continue;
        if (!is_decoded && !(is_decoded = idn_label_decode(&label, text)))
            return true; /* it is no IDN, so it is the variant of nothing */
        const bool is_listed = index_label_visit(table, &label, pass_on, &indexing);
        if (indexing.goes_on && (!is_listed || seeks_outline))
            index_label_visit_outline(table, &label, pass_on, &indexing);
        is_complete &= is_listed;
    }
    return is_complete;
}

static void free_variants(struct variant_rules *rules)
{
    struct variants *variants = (struct variants *)rules;
    for (size_t i = 0; i < variants->count; i++)
        idn_table_free(&variants->tables[i]);
    free(variants);
}

static bool read_table(struct idn_table *table, struct text bytes, struct error *error)
{
    char *converted = NULL;
    if (!unicode_to_utf8(&bytes, &converted))
        return error_set(error, "the file is neither UTF-8 nor UTF-16");
    const bool is_xml = text_starts_with(text_trim(bytes), TEXT("<"));
    bool done =
        (is_xml ? lgr_read : text_table_read)(table, is_xml ? text_trim(bytes) : bytes, error) &&
        variant_sets_build(table, error);
    free(converted);
    return done;
}

struct variant_rules *variants_compile(const struct variant_table *tables, size_t count,
                                       struct error *error)
{
    struct variants *variants = calloc(1, sizeof *variants + count * sizeof *variants->tables);
    if (!variants) {
        error_system(error, "cannot read the IDN tables");
        return NULL;
    }
    variants->rules = (struct variant_rules){visit_index_labels, free_variants};
    variants->count = count;
    for (size_t i = 0; i < count; i++) {
        if (!read_table(&variants->tables[i], tables[i].bytes, error)) {
            error_prefix(error, "%.*s", TEXT_ARGS(tables[i].title));
            free_variants(&variants->rules);
            return NULL;
        }
    }
    malloc_trim(0); /* the tree of a large table took tens of megabytes */
    return &variants->rules;
}

const struct idn_table *variants_table(const struct variant_rules *rules, size_t number)
{
    return &variants_of(rules)->tables[number];
}

static void explain(struct writer *explanation, const struct idn_label *label, size_t culprit)
{
    WRITER_LITERAL(explanation, "the zone's IDN tables do not allow ");
    if (culprit >= label->length) {
        WRITER_LITERAL(explanation, "this combination of characters");
        return;
    }
    uint8_t bytes[4];
    const int count = u8_uctomb(bytes, label->points[culprit], sizeof bytes);
    writer_format(explanation, "the character %.*s (U+%04X) in this name", count > 0 ? count : 0,
                  (const char *)bytes, label->points[culprit]);
}

enum idn_disposition variants_judge(const struct variant_rules *rules, struct text a_label,
                                    struct writer *explanation)
{
    const struct variants *variants = variants_of(rules);
    struct idn_label label;
    struct eligibility best = {IDN_INVALID, 0};
    const bool is_decoded = idn_label_decode(&label, a_label);
    for (size_t i = 0; is_decoded && i < variants->count; i++) {
        const struct eligibility own = eligibility_of(&variants->tables[i], &label);
        if (own.disposition == IDN_ALLOWED)
            return IDN_ALLOWED;
        /* The table that accepts most of the label is the one that was meant. */
        if (own.disposition > best.disposition ||
            (own.disposition == best.disposition && own.culprit > best.culprit))
            best = own;
    }
    explain(explanation, &label, best.culprit);
    return best.disposition;
}
