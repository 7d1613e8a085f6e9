/* How long a relayed key is to stay in the zone: RFC 8063 section 2.1.1. */
#pragma once

#include "proto/utc.h"

/*
 * An expiry is text, passed on as it came: an xs:dateTime, an xs:duration, or empty for none.
 * The first character tells the two apart.
 */
static inline bool keyrelay_expiry_is_relative(struct text expiry)
{
    return expiry.length > 0 && !text_is_digit(expiry.data[0]);
}

/*
 * Each appends the value as its schema type has it, or returns false. They repair two faults of
 * Net::DRI: an offset without its colon, and weeks in a duration.
 */
bool keyrelay_expiry_absolute(struct writer *out, struct text time);
bool keyrelay_expiry_relative(struct writer *out, struct text duration);

/* When a key that was relayed at that time expires. UTC_NONE if that is not known. */
utc_t keyrelay_expiry_time(struct text expiry, utc_t relayed);

/* Whether it is a date in the past, or a period of zero or less. */
bool keyrelay_expiry_revokes(struct text expiry, utc_t now);
