/* The words that registries put over the columns of their CSV. */
#pragma once

#include "server/data/dialect.h"

/*
 * 0 if the heading does not stand for the field. Otherwise the higher, the surer: beside a column
 * "Domain", one called "Name" is likely to hold people.
 */
int heading_rank(struct text heading, enum dialect_field field);
