#include "epp/wire/expiry.h"

#include <time.h>

#define MAX_AMOUNT 999999999 /* of any one unit; more overflows some validators */
#define MAX_LENGTH 80

/* The units of a duration, in their order. 'T' stands before the hours. */
enum unit {
    YEARS,
    MONTHS,
    WEEKS,
    DAYS,
    HOURS,
    MINUTES,
    SECONDS,
    UNITS
};
static const char unit_letters[] = "YMWDHMS";

struct duration {
    bool is_negative;
    bool has[UNITS];
    uint64_t amounts[UNITS];
    struct text fraction; /* of the seconds, with its point */
};

static bool take(struct text *rest, char c)
{
    if (rest->length == 0 || rest->data[0] != c)
        return false;
    *rest = text_after(*rest, 1);
    return true;
}

static struct text take_digits(struct text *rest)
{
    struct text digits = {rest->data, 0};
    while (digits.length < rest->length && text_is_digit(rest->data[digits.length]))
        digits.length++;
    *rest = text_after(*rest, digits.length);
    return digits;
}

/* A point and at least one digit, or nothing. */
static struct text take_fraction(struct text *rest)
{
    struct text after = *rest;
    if (!take(&after, '.') || take_digits(&after).length == 0)
        return TEXT("");
    const struct text fraction = {rest->data, rest->length - after.length};
    *rest = after;
    return fraction;
}

/* Takes those of the units that are there, and returns whether any was. */
static bool take_units(struct text *rest, enum unit first, enum unit last,
                       struct duration *duration)
{
    const size_t before = rest->length;
    for (enum unit unit = first; unit <= last; unit++) {
        struct text after = *rest;
        uint64_t amount = 0;
        if (!text_to_number(take_digits(&after), MAX_AMOUNT, &amount))
            break;
        const struct text fraction = unit == SECONDS ? take_fraction(&after) : TEXT("");
        if (take(&after, unit_letters[unit])) {
            duration->has[unit] = true;
            duration->amounts[unit] = amount;
            duration->fraction = fraction;
            *rest = after;
        }
    }
    return rest->length < before;
}

/* Weeks come back as days. */
static bool parse_duration(struct text text, struct duration *duration)
{
    *duration = (struct duration){.is_negative = take(&text, '-')};
    if (text.length > MAX_LENGTH || !take(&text, 'P'))
        return false;
    bool is_whole = take_units(&text, YEARS, DAYS, duration);
    if (take(&text, 'T'))
        is_whole = take_units(&text, HOURS, SECONDS, duration);
    duration->amounts[DAYS] += 7 * duration->amounts[WEEKS];
    duration->has[DAYS] |= duration->has[WEEKS];
    duration->has[WEEKS] = false;
    return is_whole && text.length == 0 && duration->amounts[DAYS] <= MAX_AMOUNT;
}

bool keyrelay_expiry_relative(struct writer *out, struct text text)
{
    struct duration duration;
    if (!parse_duration(text, &duration))
        return false;
    writer_text(out, duration.is_negative ? TEXT("-P") : TEXT("P"));
    for (enum unit unit = YEARS; unit < UNITS; unit++) {
        if (unit == HOURS && memchr(text.data, 'T', text.length))
            writer_byte(out, 'T');
        if (!duration.has[unit])
            continue;
        writer_number(out, duration.amounts[unit]);
        if (unit == SECONDS)
            writer_text(out, duration.fraction);
        writer_byte(out, (uint8_t)unit_letters[unit]);
    }
    return true;
}

bool keyrelay_expiry_absolute(struct writer *out, struct text time)
{
    /* utc_parse() judges the fields. It also takes shorter forms and a 60th second; XML does not.
     */
    const size_t whole = strlen("2001-02-03T04:05:06");
    utc_t ignored = 0;
    if (time.length < whole || time.length > MAX_LENGTH || !utc_parse(time, &ignored) ||
        time.data[10] != 'T' || time.data[16] != ':' || time.data[17] > '5')
        return false;
    struct text zone = text_after(time, whole);
    /* Validators that read so many nines into a double find a 60th second. */
    if (take_fraction(&zone).length > strlen(".123456789012"))
        return false;
    if (zone.length == 0 || text_equal(zone, TEXT("Z"))) {
        writer_text(out, time);
        return true;
    }
    if (zone.length < strlen("+0000") || (zone.data[0] != '+' && zone.data[0] != '-'))
        return false;
    const char *minutes = zone.data + zone.length - 2;
    const int order = memcmp(zone.data + 1, "14", 2);
    if (order > 0 || (order == 0 && memcmp(minutes, "00", 2) != 0))
        return false;
    writer_bytes(out, time.data, time.length - zone.length + strlen("+00"));
    writer_byte(out, ':');
    writer_bytes(out, minutes, 2);
    return true;
}

/* XML Schema part 2, appendix E: a day that the month lacks becomes its last. */
static bool add_months(utc_t *time, int64_t months)
{
    const time_t seconds = *time / UTC_SECOND;
    struct tm start;
    if (!gmtime_r(&seconds, &start))
        return false;
    months += (start.tm_year + INT64_C(1900)) * 12 + start.tm_mon;
    struct utc_fields end = {(int)(months / 12), (int)(months % 12) + 1, start.tm_mday,
                             start.tm_hour,      start.tm_min,           start.tm_sec};
    while (!utc_from_fields(end, time))
        if (--end.day < 28)
            return false;
    return true;
}

utc_t keyrelay_expiry_time(struct text expiry, utc_t relayed)
{
    utc_t time = relayed;
    struct duration duration;
    if (!keyrelay_expiry_is_relative(expiry))
        return utc_parse(expiry, &time) ? time : UTC_NONE;
    if (relayed == UTC_NONE || !parse_duration(expiry, &duration))
        return UTC_NONE;
    const uint64_t *amounts = duration.amounts;
    const int64_t sign = duration.is_negative ? -1 : 1;
    const uint64_t seconds =
        ((amounts[DAYS] * 24 + amounts[HOURS]) * 60 + amounts[MINUTES]) * 60 + amounts[SECONDS];
    if (seconds > INT64_MAX / 2 / UTC_SECOND ||
        !add_months(&time, sign * (int64_t)(amounts[YEARS] * 12 + amounts[MONTHS])))
        return UTC_NONE;
    time += sign * (int64_t)seconds * UTC_SECOND;
    return utc_is_valid(time) ? time : UTC_NONE;
}

bool keyrelay_expiry_revokes(struct text expiry, utc_t now)
{
    if (!keyrelay_expiry_is_relative(expiry))
        return expiry.length > 0 && keyrelay_expiry_time(expiry, now) <= now;
    for (size_t i = 0; i < expiry.length; i++)
        if (expiry.data[i] >= '1' && expiry.data[i] <= '9')
            return expiry.data[0] == '-';
    return true;
}
