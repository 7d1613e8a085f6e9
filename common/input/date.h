/* Dates as people, spreadsheets and databases write them. */
#pragma once

#include "proto/utc.h"

/* How a date that is all digits and does not start with a four-digit year is meant. */
enum date_order {
    DATE_ORDER_UNKNOWN,
    DATE_DAY_FIRST,
    DATE_MONTH_FIRST,
    DATE_YEAR_FIRST
};

enum date_result {
    DATE_BAD,
    DATE_AMBIGUOUS, /* only where the order is unknown */
    DATE_READ       /* the time is UTC_NONE for an empty cell, NULL, n/a and the like */
};

/* Where *order is unknown and the date can be meant in one way only, that sets it. */
enum date_result date_parse(struct text text, enum date_order *order, utc_t *time);

/* Whether the text is a way of saying that there is no value. */
bool date_is_null(struct text text);
