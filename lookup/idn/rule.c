#include "lookup/idn/rule.h"

#include <idn2.h>
#include <stdlib.h>

/* RFC 7940's most deeply nested example, in section 6.3.8, costs about 2^20. */
#define MAX_COST (UINT64_C(1) << 22)
#define MAX_DEPTH 32

bool idn_label_decode(struct idn_label *label, struct text text)
{
    label->length = 0;
    label->memos_used = 0;
    if (text.length > NAME_MAX_LABEL)
        return false;
    if (!text_starts_with(text, NAME_ACE_PREFIX)) {
        for (; label->length < text.length; label->length++)
            label->points[label->length] = (uint8_t)text.data[label->length];
        return true;
    }
    char string[NAME_MAX_LABEL + 1] = {0};
    memcpy(string, text.data, text.length);
    uint32_t *points = NULL;
    if (idn2_to_unicode_8z4z(string, &points, 0) != IDN2_OK)
        return false;
    for (; label->length < NAME_MAX_LABEL && points[label->length]; label->length++)
        label->points[label->length] = points[label->length];
    idn2_free(points);
    return true;
}

struct idn_rule *idn_rule_new(struct idn_rule **list, enum idn_operator op)
{
    struct idn_rule *rule = malloc(sizeof *rule);
    if (!rule)
        return NULL;
    *rule = (struct idn_rule){
        .op = op, .least = 1, .most = 1, .number = *list ? (*list)->number + 1 : 0, .older = *list};
    return *list = rule;
}

void idn_rules_free(struct idn_rule *list)
{
    while (list) {
        struct idn_rule *older = list->older;
        if (list->set)
            uset_close(list->set);
        free(list);
        list = older;
    }
}

bool idn_rule_finish(struct idn_rule *rule)
{
    rule->has_anchor = rule->op == IDN_ANCHOR;
    rule->cost = 1;
    for (const struct idn_rule *child = rule->child; child; child = child->sibling) {
        rule->has_anchor |= child->has_anchor;
        rule->cost += child->cost;
        if (child->depth >= rule->depth)
            rule->depth = child->depth + 1;
    }
    rule->cost *= rule->most > 0 ? rule->most : 1;
    return rule->cost <= MAX_COST && rule->depth <= MAX_DEPTH;
}

struct match {
    struct idn_label *label;
    size_t anchor_start, anchor_end;
};

static uint64_t place(size_t index)
{
    return UINT64_C(1) << index;
}

static bool recall(const struct idn_label *label, const struct idn_rule *rule, uint64_t *places)
{
    const size_t slot = rule->number % IDN_MEMOS;
    if (!(label->memos_used & place(slot)) || label->memos[slot].rule != rule)
        return false;
    *places = label->memos[slot].places;
    return true;
}

static uint64_t remember(struct idn_label *label, const struct idn_rule *rule, uint64_t places)
{
    const size_t slot = rule->number % IDN_MEMOS;
    label->memos_used |= place(slot);
    label->memos[slot].rule = rule;
    return label->memos[slot].places = places;
}

/* The places in front of the class's members. */
static uint64_t members(const struct idn_rule *rule, struct idn_label *label)
{
    uint64_t places = 0;
    if (!rule->set)
        return place(label->length) - 1;
    if (recall(label, rule, &places))
        return places;
    for (size_t i = 0; i < label->length; i++)
        if (uset_contains(rule->set, (UChar32)label->points[i]))
            places |= place(i);
    return remember(label, rule, places);
}

/* NOLINTBEGIN(misc-no-recursion): idn_rule_finish() bounds the depth */
static uint64_t match_counted(const struct idn_rule *rule, const struct match *match,
                              uint64_t from);

static uint64_t match_once(const struct idn_rule *rule, const struct match *match, uint64_t from)
{
    uint64_t ends = 0;
    switch (rule->op) {
    case IDN_CLASS:
        return (from & members(rule, match->label)) << 1;
    case IDN_START:
        return from & place(0);
    case IDN_END:
        return from & place(match->label->length);
    case IDN_ANCHOR:
        return from & place(match->anchor_start) ? place(match->anchor_end) : 0;
    case IDN_SEQUENCE:
        for (const struct idn_rule *child = rule->child; child && from; child = child->sibling)
            from = match_counted(child, match, from);
        return from;
    case IDN_CHOICE:
        for (const struct idn_rule *child = rule->child; child; child = child->sibling)
            ends |= match_counted(child, match, from);
    }
    return ends;
}

static uint64_t match_counted(const struct idn_rule *rule, const struct match *match, uint64_t from)
{
    unsigned count = 0;
    for (; count < rule->least && from; count++)
        from = match_once(rule, match, from);
    if (rule->op == IDN_CLASS && rule->most == IDN_UNBOUNDED) {
        /* The carry of an addition runs through each run of members. */
        uint64_t runs = members(rule, match->label);
        return from | (((from & runs) + runs) ^ runs);
    }
    uint64_t ends = from;
    for (; count < rule->most && from; count++) {
        from = match_once(rule, match, from) & ~ends;
        ends |= from;
    }
    return ends;
}
/* NOLINTEND(misc-no-recursion) */

bool idn_condition_holds(struct idn_condition condition, struct idn_label *label, size_t start,
                         size_t end)
{
    const struct idn_rule *rule = condition.rule;
    if (!rule)
        return true;
    uint64_t ends = 0;
    if (!recall(label, rule, &ends)) {
        const struct match match = {label, start, end};
        ends = match_counted(rule, &match, (place(label->length) - 1) << 1 | 1);
        if (!rule->has_anchor)
            remember(label, rule, ends);
    }
    return (ends != 0) != condition.negated;
}
