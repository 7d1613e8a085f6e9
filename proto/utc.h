/* Points in time, and their RFC 3339 form. */
#pragma once

#include "proto/writer.h"

/* Microseconds since 1970-01-01T00:00:00Z. */
typedef int64_t utc_t;

#define UTC_NONE INT64_MIN /* no time; earlier than every time */
#define UTC_SECOND INT64_C(1000000)

static inline utc_t utc_earlier(utc_t a, utc_t b)
{
    return a < b ? a : b;
}

static inline utc_t utc_later(utc_t a, utc_t b)
{
    return a > b ? a : b;
}

struct utc_fields {
    int year, month, day, hour, minute, second;
};

/* False if there is no such day or time in the years 1 to 9999. A leap second counts as :59. */
bool utc_from_fields(struct utc_fields fields, utc_t *time);

/*
 * Reads YYYY-MM-DD, then optionally 'T' or a space and HH:MM[:SS[.fraction]], then optionally 'Z'
 * or an offset (+HH, +HHMM, +HH:MM). Without one the time is UTC.
 */
bool utc_parse(struct text text, utc_t *time);

/* Whether the time lies in the years 1 to 9999, as those above do and the writers below need. */
bool utc_is_valid(utc_t time);

/* As 2001-02-03T04:05:06Z, the fraction dropped. */
void utc_write(struct writer *writer, utc_t time);

/* As 2001-02-03T04:05:06.000007Z, or as utc_write() where there is no fraction. */
void utc_write_exact(struct writer *writer, utc_t time);
