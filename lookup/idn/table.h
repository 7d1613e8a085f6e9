/* An IDN table in memory, whichever form its file has: repertoire, variant sets and actions. */
#pragma once

#include "common/error.h"
#include "lookup/idn/rule.h"

#define IDN_MAX_SEQUENCE 10    /* code points */
#define IDN_MAX_ENTRIES 400000 /* of code points, and of variant mappings */
#define IDN_MAX_CONDITIONAL 64 /* members of a variant set that has conditional mappings */
#define IDN_MAX_POINT 0x10FFFF

/* Each variant type that an action names has a bit. All other types share this one. */
#define IDN_OTHER_TYPE UINT64_C(1)

struct idn_sequence {
    uint32_t length;
    uint32_t points[IDN_MAX_SEQUENCE];
};

/* A code point or a sequence that the table mentions anywhere. */
struct idn_element {
    struct idn_sequence sequence;
    bool is_listed; /* in the repertoire */
    struct idn_condition context;

    /* Set by variant_sets_build(). */
    uint32_t least;           /* the first element of its variant set, whatever the conditions */
    uint32_t rank;            /* its place in that set */
    uint32_t first_reflexive; /* in `mappings`, those to itself start here, if there are any */
    /* These four are kept in a set's first element. */
    uint32_t members;
    uint32_t first_mapping;
    bool is_conditional;
    bool touches_sequence; /* a member is, or is part of, a sequence that has variants */
};

struct idn_mapping {
    uint32_t from, to; /* elements */
    uint32_t set;      /* their `least` */
    struct idn_condition context;
    uint64_t type;
};

enum idn_disposition { /* from the worst to the best */
    IDN_INVALID,
    IDN_BLOCKED,
    IDN_ALLOWED
};

struct idn_action {
    enum idn_disposition disposition;
    struct idn_condition condition;
    enum {
        IDN_NO_TRIGGER,
        IDN_ANY_VARIANT,
        IDN_ALL_VARIANTS,
        IDN_ONLY_VARIANTS
    } trigger;
    uint64_t types;
};

enum idn_ascii {
    IDN_ASCII_ABSENT, /* the table does not mention it */
    IDN_ASCII_KEPT,   /* an ASCII label of such characters is its own index label */
    IDN_ASCII_MAPPED
};

/* All zeros is an empty one, ready to be filled. */
struct idn_table {
    struct idn_element *elements; /* once it is built, in the order of their sequences */
    size_t element_count;
    struct idn_mapping *mappings; /* once it is built, by set and then by source */
    size_t mapping_count;
    struct idn_action *actions;
    size_t action_count;
    struct idn_rule *rules;

    size_t listed;       /* elements of the repertoire */
    size_t variant_sets; /* of more than one member */
    bool can_fork;       /* a label may have several index labels */
    uint8_t ascii[128];  /* enum idn_ascii */
};

/* Takes one hexadecimal code point, of four to six digits, off the text. */
bool idn_take_point(struct text *rest, uint32_t *point);

/* Appends to a sequence. */
bool idn_sequence_add(struct idn_sequence *sequence, uint32_t point, struct error *error);

/* Adds a member of the repertoire, and then each of its variants. */
bool idn_table_list(struct idn_table *table, const struct idn_sequence *sequence,
                    struct idn_condition context, struct error *error);
bool idn_table_map(struct idn_table *table, const struct idn_sequence *variant,
                   struct idn_condition context, uint64_t type, struct error *error);

bool idn_table_add_action(struct idn_table *table, struct idn_action action, struct error *error);

void idn_table_free(struct idn_table *table);

/*
 * In a table that is built: the elements that start with the code point, from *first on, the point
 * itself first. 0 if the table does not mention it.
 */
size_t idn_table_find(const struct idn_table *table, uint32_t point,
                      const struct idn_element **first);

/* Whether the label has the element at that place, and the element's context allows it there. */
bool idn_element_is_at(const struct idn_element *element, struct idn_label *label, size_t start);
