/*
 * Reads an IDN table in one of the three text forms, which one grammar covers:
 *
 *     U+53D1(0);U+767C(1,3);U+9AEE(1),U+5F42(1)     RFC 3743 section 5.1
 *     U+00DF|U+0073-U+0073:U+03B2                   RFC 4290 section 5
 *     U+00E9                                        one code point a line
 */
#pragma once

#include "lookup/idn/table.h"

/* Fills an empty table, up to variant_sets_build(). */
bool text_table_read(struct idn_table *table, struct text text, struct error *error);
