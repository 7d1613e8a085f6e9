/* The last step of reading a table: its variant sets (RFC 7940 section 8.5). */
#pragma once

#include "lookup/idn/table.h"

/* Sorts the elements, makes the mappings symmetric and transitive, and so readies the table for
 * use. */
bool variant_sets_build(struct idn_table *table, struct error *error);
