/*
 * Whole-label rules and context rules (RFC 7940 section 6), and matching a label against them.
 *
 * A label has at most 63 code points, so a set of places in it is one 64-bit word. An operator maps
 * the places where it may start to those where it then ends. Nothing backtracks or allocates.
 */
#pragma once

#include <unicode/uset.h>

#include "proto/name.h"

#define IDN_UNBOUNDED (NAME_MAX_LABEL + 1) /* no label can tell a higher count from this one */
#define IDN_MEMOS 64

enum idn_operator {
    IDN_CLASS, /* one code point of the set; any, if there is no set */
    IDN_START,
    IDN_END,
    IDN_ANCHOR,
    IDN_SEQUENCE, /* a rule, a reference to one, a look-behind or a look-ahead */
    IDN_CHOICE
};

struct idn_rule {
    enum idn_operator op;
    unsigned least, most; /* its count */
    USet *set;
    const struct idn_rule *child, *sibling;
    bool has_anchor;
    unsigned depth;
    uint64_t cost;          /* an upper bound on the steps of one match */
    unsigned number;        /* in the order of making */
    struct idn_rule *older; /* the list that owns it */
};

/* A `when`, `not-when`, `match` or `not-match`. Without a rule it always holds. */
struct idn_condition {
    const struct idn_rule *rule;
    bool negated;
};

struct idn_label {
    size_t length;
    uint32_t points[NAME_MAX_LABEL];
    uint64_t memos_used; /* what is known of classes and whole-label rules, so that */
    struct {             /* a context at each place does not make the work quadratic */
        const struct idn_rule *rule;
        uint64_t places;
    } memos[IDN_MEMOS];
};

/* Reads an LDH label or an A-label. False if it does not decode. */
bool idn_label_decode(struct idn_label *label, struct text text);

/* Makes an operator with a count of 1, at the head of the list. NULL if memory is short. */
struct idn_rule *idn_rule_new(struct idn_rule **list, enum idn_operator op);
void idn_rules_free(struct idn_rule *list);

/* Call it once the count and children are set. False if a match could take too long. */
bool idn_rule_finish(struct idn_rule *rule);

/* The anchor is the code points [start, end) of the label. */
bool idn_condition_holds(struct idn_condition condition, struct idn_label *label, size_t start,
                         size_t end);
