#include "proto/utc.h"

#define DAY (86400 * UTC_SECOND)

/*
 * Days are counted from 0000-03-01. With the year starting in March the leap day comes last, and
 * the months' lengths repeat every five months, or 153 days.
 */
#define DAYS_BEFORE_1970 719468

static uint32_t days_before_year(uint32_t year)
{
    return year * 365 + year / 4 - year / 100 + year / 400;
}

static uint32_t days_before_month(uint32_t month)
{
    return (month * 153 + 2) / 5;
}

static int64_t day_number(int year, int month, int day)
{
    int64_t first = days_before_year((uint32_t)(year - (month < 3))) +
                    days_before_month((uint32_t)(month + 9) % 12);
    return first + day - 1 - DAYS_BEFORE_1970;
}

static bool within(int value, int least, int most)
{
    return value >= least && value <= most;
}

bool utc_from_fields(struct utc_fields fields, utc_t *time)
{
    if (!within(fields.year, 1, 9999) || !within(fields.month, 1, 12) ||
        !within(fields.day, 1, 31) || !within(fields.hour, 0, 23) ||
        !within(fields.minute, 0, 59) || !within(fields.second, 0, 60))
        return false;
    int64_t day = day_number(fields.year, fields.month, fields.day);
    if (fields.month < 12 && day >= day_number(fields.year, fields.month + 1, 1))
        return false;
    int second = fields.hour * 3600 + fields.minute * 60 + fields.second - (fields.second == 60);
    *time = day * DAY + second * UTC_SECOND;
    return true;
}

bool utc_is_valid(utc_t time)
{
    return time >= day_number(1, 1, 1) * DAY && time < day_number(10000, 1, 1) * DAY;
}

static bool take(struct text *rest, char c)
{
    if (rest->length == 0 || text_lower(rest->data[0]) != c)
        return false;
    *rest = text_after(*rest, 1);
    return true;
}

static bool take_digits(struct text *rest, size_t count, int *value)
{
    if (rest->length < count)
        return false;
    *value = 0;
    for (size_t i = 0; i < count; i++) {
        if (!text_is_digit(rest->data[i]))
            return false;
        *value = *value * 10 + rest->data[i] - '0';
    }
    *rest = text_after(*rest, count);
    return true;
}

static bool take_clock(struct text *rest, struct utc_fields *fields, utc_t *fraction)
{
    if (!take_digits(rest, 2, &fields->hour) || !take(rest, ':') ||
        !take_digits(rest, 2, &fields->minute))
        return false;
    if (!take(rest, ':'))
        return true;
    if (!take_digits(rest, 2, &fields->second))
        return false;
    if (!take(rest, '.'))
        return true;
    size_t before = rest->length;
    int digit = 0;
    for (utc_t unit = UTC_SECOND / 10; take_digits(rest, 1, &digit); unit /= 10)
        *fraction += digit * unit;
    return rest->length < before;
}

static bool take_offset(struct text *rest, utc_t *offset)
{
    if (rest->length == 0 || take(rest, 'z'))
        return true;
    bool west = take(rest, '-');
    int hours = 0;
    int minutes = 0;
    if ((!west && !take(rest, '+')) || !take_digits(rest, 2, &hours))
        return false;
    if ((take(rest, ':') || rest->length > 0) && !take_digits(rest, 2, &minutes))
        return false;
    *offset = (hours * 60 + minutes) * 60 * (west ? -UTC_SECOND : UTC_SECOND);
    return hours < 24 && minutes < 60;
}

bool utc_parse(struct text text, utc_t *time)
{
    struct utc_fields fields = {0};
    utc_t fraction = 0;
    utc_t offset = 0;
    utc_t local = 0;
    if (!take_digits(&text, 4, &fields.year) || !take(&text, '-') ||
        !take_digits(&text, 2, &fields.month) || !take(&text, '-') ||
        !take_digits(&text, 2, &fields.day))
        return false;
    if ((take(&text, 't') || take(&text, ' ')) && !take_clock(&text, &fields, &fraction))
        return false;
    if (!take_offset(&text, &offset) || text.length > 0 || !utc_from_fields(fields, &local) ||
        !utc_is_valid(local + fraction - offset))
        return false;
    *time = local + fraction - offset;
    return true;
}

static void put_two_digits(char *at, uint32_t value)
{
    static const char pairs[] = "00010203040506070809101112131415161718192021222324"
                                "25262728293031323334353637383940414243444546474849"
                                "50515253545556575859606162636465666768697071727374"
                                "75767778798081828384858687888990919293949596979899";
    memcpy(at, pairs + 2 * value, 2);
}

/* Writes down to the second, and returns the microseconds left over. */
static uint64_t write_seconds(struct writer *writer, utc_t time)
{
    uint64_t since_origin = (uint64_t)(time + DAYS_BEFORE_1970 * DAY);
    uint32_t day = (uint32_t)(since_origin / DAY);
    uint32_t second = (uint32_t)(since_origin % DAY / UTC_SECOND);

    uint32_t year = (day + 2) * 400 / days_before_year(400); /* right, or one too many */
    year -= days_before_year(year) > day;
    day -= days_before_year(year);
    uint32_t month = (day * 5 + 2) / 153;
    day -= days_before_month(month);
    year += month >= 10;

    /* Filled in where it lands: copying bytes that were just stored one by one stalls the CPU. */
    char *text = writer->data + writer->length;
    WRITER_LITERAL(writer, "YYYY-MM-DDThh:mm:ss");
    if (!writer->overflow) {
        put_two_digits(text, year / 100);
        put_two_digits(text + 2, year % 100);
        put_two_digits(text + 5, (month + 2) % 12 + 1);
        put_two_digits(text + 8, day + 1);
        put_two_digits(text + 11, second / 3600);
        put_two_digits(text + 14, second / 60 % 60);
        put_two_digits(text + 17, second % 60);
    }
    return since_origin % UTC_SECOND;
}

void utc_write(struct writer *writer, utc_t time)
{
    write_seconds(writer, time);
    writer_byte(writer, 'Z');
}

void utc_write_exact(struct writer *writer, utc_t time)
{
    uint64_t fraction = write_seconds(writer, time);
    if (fraction > 0)
        writer_format(writer, ".%06d", (int)fraction);
    writer_byte(writer, 'Z');
}
