/*
 * Index labels (RFC 7940 section 8.5): each element of a label is replaced by the least member of
 * its variant set. Two labels collide if they have an index label in common.
 *
 * Most labels have one. A label forks where it has a sequence that is mapped otherwise than its
 * single code points are, because every way to split it counts (section 8.2).
 *
 * The database stores hashes of these, so a change to what is computed here needs a new format.
 */
#pragma once

#include "lookup/idn/table.h"

#define INDEX_LABEL_MAX_FORKS 64

/* The label is UTF-8, but for an outline. Returns false to be told of no more. */
typedef bool index_label_visitor(void *context, struct text index_label);

/*
 * Visits the label's index labels. It has none if the table does not mention one of its code
 * points. False, with nothing visited, if it has more than INDEX_LABEL_MAX_FORKS.
 */
bool index_label_visit(const struct idn_table *table, struct idn_label *label,
                       index_label_visitor *visit, void *context);

/*
 * Visits the label's outline, which stands in for the index labels of a label that has too many. It
 * leaves out all that sequences could change, so all of the label's variants have the same one.
 */
void index_label_visit_outline(const struct idn_table *table, const struct idn_label *label,
                               index_label_visitor *visit, void *context);

/* For an LDH label: the highest enum idn_ascii of its characters, unless one is absent. */
enum idn_ascii index_label_of_ascii(const struct idn_table *table, struct text label);
