/* Reads an IDN table that is a label generation ruleset (RFC 7940). */
#pragma once

#include "lookup/idn/table.h"

/* Fills an empty table, up to variant_sets_build(). What RFC 7940 does not define is refused. */
bool lgr_read(struct idn_table *table, struct text xml, struct error *error);
