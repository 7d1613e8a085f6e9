/* Reads the classes and rules of an RFC 7940 file (section 6). */
#pragma once

#include "lookup/idn/lgr_xml.h"

#define LGR_MAX_DEFINITIONS 2048

/* Zeroed, with the first two set, it is ready. */
struct lgr_rules {
    struct idn_table *table; /* owns the rules */
    const xmlNode *data;     /* has the tags */
    size_t count;
    struct lgr_definition {
        struct text name;
        const struct idn_rule *rule;
    } definitions[LGR_MAX_DEFINITIONS];
};

/* Reads a child of the `rules` element that is a named class or rule. */
bool lgr_rules_define(struct lgr_rules *rules, const xmlNode *element, struct error *error);

/* Reads whichever the element has of the two attributes, each of which names a rule. */
bool lgr_rules_condition(const struct lgr_rules *rules, const xmlNode *element,
                         const char *positive, const char *negative,
                         struct idn_condition *condition, struct error *error);
