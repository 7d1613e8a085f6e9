#include "lookup/idn/lgr.h"

#include <stdlib.h>

#include "lookup/idn/lgr_rules.h"

struct reader {
    struct lgr_rules rules;
    struct text types[63]; /* that actions name; each has the bit after IDN_OTHER_TYPE's */
    size_t type_count;
};

static uint64_t type_bit(const struct reader *reader, struct text type)
{
    for (size_t i = 0; i < reader->type_count; i++)
        if (text_equal(reader->types[i], type))
            return IDN_OTHER_TYPE << (i + 1);
    return IDN_OTHER_TYPE;
}

static bool read_types(struct reader *reader, struct text list, uint64_t *types,
                       struct error *error)
{
    for (struct text type; (type = lgr_next_word(&list)).length > 0;) {
        if (type_bit(reader, type) == IDN_OTHER_TYPE) {
            if (reader->type_count == COUNT_OF(reader->types))
                return error_set(error, "the actions name more than %zu variant types",
                                 COUNT_OF(reader->types));
            reader->types[reader->type_count++] = type;
        }
        *types |= type_bit(reader, type);
    }
    return true;
}

/* RFC 7940 section 7.3. A disposition of the registry's own might mean anything, so it blocks. */
static enum idn_disposition disposition_of(struct text word)
{
    if (lgr_has_word(TEXT("valid allocatable activated"), word))
        return IDN_ALLOWED;
    return text_equal(word, TEXT("invalid")) ? IDN_INVALID : IDN_BLOCKED;
}

static bool read_action(struct reader *reader, const xmlNode *element, struct error *error)
{
    static const char *const triggers[] = {[IDN_ANY_VARIANT] = "any-variant",
                                           [IDN_ALL_VARIANTS] = "all-variants",
                                           [IDN_ONLY_VARIANTS] = "only-variants"};
    const struct text disposition = lgr_attribute(element, "disp");
    struct idn_action action = {.disposition = disposition_of(disposition)};
    if (disposition.length == 0)
        return error_set(error, "an action has no disp attribute");
    if (!lgr_check_attributes(
            element, "disp match not-match any-variant all-variants only-variants", error) ||
        !lgr_rules_condition(&reader->rules, element, "match", "not-match", &action.condition,
                             error))
        return false;
    if (action.condition.rule && action.condition.rule->has_anchor)
        return error_set(error, "an action cannot use a rule that has an anchor");
    for (unsigned trigger = IDN_ANY_VARIANT; trigger < COUNT_OF(triggers); trigger++) {
        const struct text list = lgr_attribute(element, triggers[trigger]);
        if (!list.data)
            continue;
        if (action.trigger != IDN_NO_TRIGGER)
            return error_set(error, "an action has more than one variant trigger");
        action.trigger = trigger;
        if (!read_types(reader, list, &action.types, error))
            return false;
    }
    return idn_table_add_action(reader->rules.table, action, error);
}

/* RFC 7940 section 7.6. The default actions that follow these two all allow the label. */
static bool add_default_actions(struct reader *reader, struct error *error)
{
    struct text list = TEXT("invalid blocked");
    for (struct text type; (type = lgr_next_word(&list)).length > 0;) {
        struct idn_action action = {.disposition = disposition_of(type),
                                    .trigger = IDN_ANY_VARIANT};
        if (!read_types(reader, type, &action.types, error) ||
            !idn_table_add_action(reader->rules.table, action, error))
            return false;
    }
    return true;
}

static bool read_rules(struct reader *reader, const xmlNode *rules, struct error *error)
{
    for (const xmlNode *node = rules ? xml_first(rules) : NULL; node; node = xml_next(node))
        if (!(lgr_is(node, "action") ? read_action(reader, node, error)
                                     : lgr_rules_define(&reader->rules, node, error)))
            return lgr_blame(node, error);
    return add_default_actions(reader, error);
}

static bool read_context(const struct reader *reader, const xmlNode *element,
                         const char *attributes, struct idn_condition *context, struct error *error)
{
    return lgr_check_attributes(element, attributes, error) &&
           lgr_rules_condition(&reader->rules, element, "when", "not-when", context, error);
}

static bool read_char(struct reader *reader, const xmlNode *element, struct error *error)
{
    struct idn_table *table = reader->rules.table;
    struct idn_sequence sequence;
    struct idn_condition context;
    if (!read_context(reader, element, "cp when not-when tag", &context, error) ||
        !lgr_read_sequence(element, &sequence, error) ||
        !idn_table_list(table, &sequence, context, error))
        return false;
    for (const xmlNode *node = xml_first(element); node; node = xml_next(node)) {
        if (!lgr_is(node, "var"))
            return lgr_refuse_element(node, error);
        if (xml_first(node))
            return lgr_refuse_element(xml_first(node), error);
        if (!read_context(reader, node, "cp when not-when type", &context, error) ||
            !lgr_read_sequence(node, &sequence, error) ||
            !idn_table_map(table, &sequence, context, type_bit(reader, lgr_attribute(node, "type")),
                           error))
            return false;
    }
    return true;
}

static bool read_range(struct reader *reader, const xmlNode *element, struct error *error)
{
    struct idn_condition context;
    struct idn_sequence point = {.length = 1};
    uint32_t last = 0;
    if (!lgr_is(element, "range") || xml_first(element))
        return lgr_refuse_element(lgr_is(element, "range") ? xml_first(element) : element, error);
    if (!read_context(reader, element, "first-cp last-cp when not-when tag", &context, error) ||
        !lgr_read_range(element, point.points, &last, error))
        return false;
    for (; point.points[0] <= last; point.points[0]++)
        if (!idn_table_list(reader->rules.table, &point, context, error))
            return false;
    return true;
}

static bool read_document(struct reader *reader, const xmlNode *root, struct error *error)
{
    if (!lgr_is(root, "lgr"))
        return error_set(error, "XML whose root is %s in the namespace %s is not an RFC 7940 table",
                         error_quote(xml_name(root)).text, error_quote(xml_namespace(root)).text);
    const xmlNode *rules = NULL;
    for (const xmlNode *node = xml_first(root); node; node = xml_next(node)) {
        if (lgr_is(node, "data") && !reader->rules.data)
            reader->rules.data = node;
        else if (lgr_is(node, "rules") && !rules)
            rules = node;
        else if (!lgr_is(node, "meta"))
            return lgr_refuse_element(node, error) || lgr_blame(node, error);
    }
    if (!reader->rules.data)
        return error_set(error, "the table has no data element");
    /* The rules come last in the file, but the data refers to them. */
    if (!read_rules(reader, rules, error))
        return false;
    for (const xmlNode *node = xml_first(reader->rules.data); node; node = xml_next(node))
        if (!(lgr_is(node, "char") ? read_char : read_range)(reader, node, error))
            return lgr_blame(node, error);
    return true;
}

bool lgr_read(struct idn_table *table, struct text xml, struct error *error)
{
    const char *problem = NULL;
    xmlDoc *document = xml_parse(xml, &problem);
    if (!document)
        return error_set(error, "%s", problem);
    struct reader *reader = calloc(1, sizeof *reader);
    if (reader)
        reader->rules.table = table;
    bool done = reader ? read_document(reader, xmlDocGetRootElement(document), error)
                       : error_system(error, "cannot read the table");
    free(reader);
    xmlFreeDoc(document);
    return done;
}
