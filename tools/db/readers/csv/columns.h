/* The words that registries put over the columns of their CSV. */
#pragma once

#include "tools/db/readers/input_options.h"

/*
 * 0 if the heading does not stand for the field. Otherwise the higher, the surer: beside a column
 * "Domain", one called "Name" is likely to hold people.
 */
int csv_heading_rank(struct text heading, enum input_field field);
