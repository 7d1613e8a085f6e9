#include "lookup/idn/lgr_rules.h"

#define MAX_OPERATORS 20000
#define MAX_PROPERTY 64

static const struct idn_rule *find(const struct lgr_rules *rules, struct text name, bool is_class)
{
    for (size_t i = 0; i < rules->count; i++)
        if (text_equal(rules->definitions[i].name, name) &&
            (rules->definitions[i].rule->op == IDN_CLASS) == is_class)
            return rules->definitions[i].rule;
    return NULL;
}

static const struct idn_rule *require(const struct lgr_rules *rules, struct text name,
                                      bool is_class, struct error *error)
{
    const struct idn_rule *rule = find(rules, name, is_class);
    if (!rule)
        error_set(error, "the %s %s is not defined before it is used", is_class ? "class" : "rule",
                  error_quote(name).text);
    return rule;
}

static struct idn_rule *make(struct lgr_rules *rules, enum idn_operator op, struct error *error)
{
    struct idn_rule *rule = idn_rule_new(&rules->table->rules, op);
    if (rule && rule->number < MAX_OPERATORS)
        return rule;
    error_set(error, rule ? "the rules are too many" : "out of memory");
    return NULL;
}

static struct idn_rule *make_class(struct lgr_rules *rules, struct error *error)
{
    struct idn_rule *rule = make(rules, IDN_CLASS, error);
    if (!rule || (rule->set = uset_openEmpty()))
        return rule;
    error_set(error, "out of memory");
    return NULL;
}

/* RFC 7940 section 6.2.2. */
static bool add_tagged(USet *set, const xmlNode *data, struct text tag, struct error *error)
{
    for (const xmlNode *node = xml_first(data); node; node = xml_next(node)) {
        struct idn_sequence sequence = {0};
        uint32_t first = 0;
        uint32_t last = 0;
        if (!lgr_has_word(lgr_attribute(node, "tag"), tag))
            continue;
        if (lgr_is(node, "range")) {
            if (!lgr_read_range(node, &first, &last, error))
                return false;
            uset_addRange(set, (UChar32)first, (UChar32)last);
        } else if (!lgr_read_sequence(node, &sequence, error)) {
            return false;
        } else if (sequence.length == 1) {
            uset_add(set, (UChar32)sequence.points[0]);
        }
    }
    return true;
}

/* RFC 7940 section 6.2.3. */
static bool add_property(USet *set, struct text property, struct error *error)
{
    UChar wide[MAX_PROPERTY];
    const char *colon = memchr(property.data, ':', property.length);
    UErrorCode status = U_ILLEGAL_ARGUMENT_ERROR;
    if (colon && colon > property.data && colon + 1 < property.data + property.length &&
        property.length <= MAX_PROPERTY && text_is_ascii(property)) {
        const int32_t length = (int32_t)(colon - property.data);
        for (size_t i = 0; i < property.length; i++)
            wide[i] = (UChar)property.data[i];
        status = U_ZERO_ERROR;
        uset_applyPropertyAlias(set, wide, length, wide + length + 1,
                                (int32_t)property.length - length - 1, &status);
    }
    return U_SUCCESS(status) ||
           error_set(error, "the Unicode property %s is not supported", error_quote(property).text);
}

/* RFC 7940 section 6.2.4. */
static bool add_listed(USet *set, const xmlNode *element, struct error *error)
{
    for (const xmlNode *node = element->children; node; node = node->next) {
        struct text list =
            text_of(node->type == XML_TEXT_NODE ? (const char *)node->content : NULL);
        for (struct text word; (word = lgr_next_word(&list)).length > 0;) {
            struct text rest = word;
            uint32_t first = 0;
            bool is_point = idn_take_point(&rest, &first);
            uint32_t last = first;
            if (is_point && text_starts_with(rest, TEXT("-"))) {
                rest = text_after(rest, 1);
                is_point = idn_take_point(&rest, &last);
            }
            if (!is_point || rest.length > 0 || last < first)
                return error_set(error,
                                 "%s is neither a code point like 00E9 nor a range like 0061-007A",
                                 error_quote(word).text);
            uset_addRange(set, (UChar32)first, (UChar32)last);
        }
    }
    return true;
}

static bool read_plain_class(const struct lgr_rules *rules, const xmlNode *element, USet *set,
                             struct error *error)
{
    const struct text reference = lgr_attribute(element, "by-ref");
    const struct text tag = lgr_attribute(element, "from-tag");
    const struct text property = lgr_attribute(element, "property");
    if (xml_first(element))
        return lgr_refuse_element(xml_first(element), error);
    if (!!reference.data + !!tag.data + !!property.data > 1)
        return error_set(error, "a class has more than one of by-ref, from-tag and property");
    const struct idn_rule *named = reference.data ? require(rules, reference, true, error) : NULL;
    if (named)
        uset_addAll(set, named->set);
    return lgr_check_attributes(element, "name count by-ref from-tag property", error) &&
           (!reference.data || named) && (!tag.data || add_tagged(set, rules->data, tag, error)) &&
           (!property.data || add_property(set, property, error)) &&
           add_listed(set, element, error);
}

/* RFC 7940 section 6.2.5. */
static const struct set_operator {
    const char *name;
    size_t least, most; /* operands */
    void (*combine)(USet *set, const USet *operand);
} set_operators[] = {
    {"union", 1, SIZE_MAX, uset_addAll},  {"intersection", 2, 2, uset_retainAll},
    {"difference", 2, 2, uset_removeAll}, {"symmetric-difference", 2, 2, uset_complementAll},
    {"complement", 1, 1, NULL},
};

static const struct set_operator *set_operator_of(const xmlNode *element)
{
    for (size_t i = 0; i < COUNT_OF(set_operators); i++)
        if (lgr_is(element, set_operators[i].name))
            return &set_operators[i];
    return NULL;
}

/* NOLINTBEGIN(misc-no-recursion): libxml2 bounds the depth of a document */
static struct idn_rule *read_class(struct lgr_rules *rules, const xmlNode *element,
                                   struct error *error)
{
    struct idn_rule *rule = make_class(rules, error);
    const struct set_operator *op = set_operator_of(element);
    if (!rule || !op)
        return rule && (lgr_is(element, "class")
                            ? read_plain_class(rules, element, rule->set, error)
                            : lgr_refuse_element(element, error))
                   ? rule
                   : NULL;
    size_t count = 0;
    for (const xmlNode *child = xml_first(element); child; child = xml_next(child)) {
        const struct idn_rule *operand = read_class(rules, child, error);
        if (!operand)
            return NULL;
        (count++ > 0 && op->combine ? op->combine : uset_addAll)(rule->set, operand->set);
    }
    if (!op->combine)
        uset_complement(rule->set);
    if (count >= op->least && count <= op->most)
        return lgr_check_attributes(element, "name count", error) ? rule : NULL;
    error_set(error, "%s has the wrong number of classes", op->name);
    return NULL;
}

static bool read_bound(struct text digits, unsigned *bound)
{
    uint64_t number = 0;
    if (!text_to_number(digits, UINT32_MAX, &number))
        return false;
    *bound = number < IDN_UNBOUNDED ? (unsigned)number : IDN_UNBOUNDED;
    return true;
}

/* RFC 7940 section 6.3.3. */
static bool read_count(struct idn_rule *rule, const struct text count, struct error *error)
{
    if (!count.data)
        return true;
    struct text rest = count;
    struct text least = text_split(&rest, ':');
    const bool is_range = least.length < count.length;
    const bool is_open = !is_range && least.length > 0 && least.data[least.length - 1] == '+';
    least.length -= is_open;
    rule->most = IDN_UNBOUNDED;
    return (read_bound(least, &rule->least) &&
            (is_open || read_bound(is_range ? rest : least, &rule->most)) &&
            rule->least <= rule->most) ||
           error_set(error, "%s is not a count like 2, 0+ or 1:3", error_quote(count).text);
}

static bool read_literal(struct lgr_rules *rules, const xmlNode *element, struct idn_rule *literal,
                         struct error *error)
{
    struct idn_sequence sequence;
    if (!lgr_read_sequence(element, &sequence, error))
        return false;
    for (size_t i = sequence.length; i-- > 0;) {
        struct idn_rule *point = make_class(rules, error);
        if (!point)
            return false;
        uset_add(point->set, (UChar32)sequence.points[i]);
        idn_rule_finish(point);
        point->sibling = literal->child;
        literal->child = point;
    }
    return true;
}

static struct idn_rule *read_operator(struct lgr_rules *rules, const xmlNode *element,
                                      struct error *error);

static bool read_operands(struct lgr_rules *rules, const xmlNode *element, struct idn_rule *rule,
                          struct error *error)
{
    const struct text reference = lgr_attribute(element, "by-ref");
    const bool is_group = rule->op >= IDN_SEQUENCE && !reference.data && !lgr_is(element, "char");
    if (!is_group && xml_first(element))
        return lgr_refuse_element(xml_first(element), error);
    if (reference.data)
        return (rule->child = require(rules, reference, false, error)) != NULL;
    if (lgr_is(element, "char"))
        return read_literal(rules, element, rule, error);
    const struct idn_rule **link = &rule->child;
    for (const xmlNode *child = xml_first(element); child; child = xml_next(child)) {
        struct idn_rule *operand = read_operator(rules, child, error);
        if (!operand)
            return false;
        *link = operand;
        link = &operand->sibling;
    }
    return true;
}

/* RFC 7940 section 6.3.2. A look-behind or look-ahead touches the anchor, so it is a mere group. */
static struct idn_rule *read_operator(struct lgr_rules *rules, const xmlNode *element,
                                      struct error *error)
{
    static const struct {
        const char *name;
        enum idn_operator op;
        const char *attributes;
    } operators[] = {
        {"rule", IDN_SEQUENCE, "name count by-ref"},
        {"look-behind", IDN_SEQUENCE, ""},
        {"look-ahead", IDN_SEQUENCE, ""},
        {"char", IDN_SEQUENCE, "cp count"},
        {"choice", IDN_CHOICE, "count"},
        {"any", IDN_CLASS, "count"},
        {"start", IDN_START, ""},
        {"end", IDN_END, ""},
        {"anchor", IDN_ANCHOR, ""},
    };
    size_t i = 0;
    while (i < COUNT_OF(operators) && !lgr_is(element, operators[i].name))
        i++;
    const bool is_class = i == COUNT_OF(operators);
    struct idn_rule *rule =
        is_class ? read_class(rules, element, error) : make(rules, operators[i].op, error);
    bool done =
        rule &&
        (is_class || (lgr_check_attributes(element, operators[i].attributes, error) &&
                      read_operands(rules, element, rule, error))) &&
        read_count(rule, lgr_attribute(element, "count"), error) &&
        (idn_rule_finish(rule) || error_set(error, "the rule nests too many groups or counts"));
    return done ? rule : NULL;
}
/* NOLINTEND(misc-no-recursion) */

bool lgr_rules_define(struct lgr_rules *rules, const xmlNode *element, struct error *error)
{
    const struct text name = lgr_attribute(element, "name");
    const bool is_class = lgr_is(element, "class") || set_operator_of(element);
    if (!is_class && !lgr_is(element, "rule"))
        return lgr_refuse_element(element, error);
    if (name.length == 0)
        return error_set(error, "%s has no name", error_quote(xml_name(element)).text);
    if (find(rules, name, is_class))
        return error_set(error, "%s is defined twice", error_quote(name).text);
    if (rules->count == LGR_MAX_DEFINITIONS)
        return error_set(error, "there are more than %d named classes and rules",
                         LGR_MAX_DEFINITIONS);
    const struct idn_rule *rule = read_operator(rules, element, error);
    if (rule)
        rules->definitions[rules->count++] = (struct lgr_definition){name, rule};
    return rule || error_prefix(error, "%s", error_quote(name).text);
}

bool lgr_rules_condition(const struct lgr_rules *rules, const xmlNode *element,
                         const char *positive, const char *negative,
                         struct idn_condition *condition, struct error *error)
{
    const struct text wanted = lgr_attribute(element, positive);
    const struct text unwanted = lgr_attribute(element, negative);
    *condition = (struct idn_condition){.negated = unwanted.data != NULL};
    if (wanted.data && unwanted.data)
        return error_set(error, "%s and %s cannot be used together", positive, negative);
    if (!wanted.data && !unwanted.data)
        return true;
    condition->rule = require(rules, wanted.data ? wanted : unwanted, false, error);
    return condition->rule != NULL;
}
