#include "common/input/date.h"

/* The first domain was registered in 1985, so 84 is 2084. */
#define FIRST_YEAR 1985

/* One of a date's three parts. */
struct part {
    int value;
    size_t digits; /* 0 for the name of a month */
};

struct spelling {
    struct part parts[3];
    bool dotted;
    struct text clock; /* whatever follows the parts, or stands before the year */
};

bool date_is_null(struct text text)
{
    static const struct text nulls[] = {
        TEXT_INIT(""),    TEXT_INIT("-"),  TEXT_INIT("null"), TEXT_INIT("\\N"), TEXT_INIT("none"),
        TEXT_INIT("n/a"), TEXT_INIT("na"), TEXT_INIT("#n/a"), TEXT_INIT("nan"),
    };
    for (size_t i = 0; i < COUNT_OF(nulls); i++)
        if (text_equal_nocase(text, nulls[i]))
            return true;
    return false;
}

static bool is_letter(char c)
{
    return text_lower(c) >= 'a' && text_lower(c) <= 'z';
}

static bool is_punctuation(char c)
{
    return c == ' ' || c == '-' || c == '/' || c == '.' || c == ',';
}

static struct text take_while(struct text *rest, bool (*belongs)(char))
{
    struct text run = {rest->data, 0};
    while (run.length < rest->length && belongs(rest->data[run.length]))
        run.length++;
    *rest = text_after(*rest, run.length);
    return run;
}

/* From 1, the place of the name that the word is, or starts with three letters or more of. */
static int find_name(struct text word, struct text names)
{
    for (int place = 1; names.length > 0; place++) {
        struct text name = text_split(&names, ' ');
        if (word.length >= 3 && word.length <= name.length &&
            text_equal_nocase(word, (struct text){name.data, word.length}))
            return place;
    }
    return 0;
}

static bool take_part(struct text *rest, struct part *part)
{
    struct text digits = take_while(rest, text_is_digit);
    uint64_t value = 0;
    part->digits = digits.length;
    if (digits.length > 0)
        text_to_number(digits, 9999, &value);
    else
        value = (uint64_t)find_name(take_while(rest, is_letter),
                                    TEXT("january february march april may june july august "
                                         "september october november december"));
    part->value = (int)value;
    return part->digits == 0 ? value > 0 : part->digits <= 2 || part->digits == 4;
}

static bool take_parts(struct text rest, struct spelling *spelling)
{
    struct text after_weekday = rest;
    if (find_name(take_while(&after_weekday, is_letter),
                  TEXT("monday tuesday wednesday thursday friday saturday sunday")))
        rest = after_weekday;
    for (size_t i = 0; i < COUNT_OF(spelling->parts); i++) {
        spelling->dotted = text_starts_with(take_while(&rest, is_punctuation), TEXT("."));
        /* date(1) puts the clock before the year: Fri Apr  3 05:06:07 UTC 2020. */
        const char *blank = memrchr(rest.data, ' ', rest.length);
        if (i == 2 && blank && memchr(rest.data, ':', rest.length < 3 ? rest.length : 3)) {
            spelling->clock = (struct text){rest.data, (size_t)(blank - rest.data)};
            rest = text_after(rest, spelling->clock.length + 1);
            return take_part(&rest, &spelling->parts[i]) && rest.length == 0;
        }
        if (!take_part(&rest, &spelling->parts[i]))
            return false;
    }
    if (text_starts_with(rest, TEXT("T")) || text_starts_with(rest, TEXT(",")))
        rest = text_after(rest, 1);
    spelling->clock = text_trim(rest);
    return true;
}

static bool is_clock(char c)
{
    return text_is_digit(c) || c == ':' || c == '.' || c == ',';
}

/* Those that mean one offset in the world: CST and IST do not. */
static const char *offset_of(struct text abbreviation)
{
    static const struct {
        struct text names;
        const char *offset;
    } zones[] = {
        {TEXT_INIT("Z UTC GMT WET"), "Z"},   {TEXT_INIT("CET WEST BST"), "+01"},
        {TEXT_INIT("CEST EET SAST"), "+02"}, {TEXT_INIT("EEST MSK"), "+03"},
        {TEXT_INIT("JST KST"), "+09"},       {TEXT_INIT("AEST"), "+10"},
        {TEXT_INIT("AEDT"), "+11"},          {TEXT_INIT("NZST"), "+12"},
        {TEXT_INIT("NZDT"), "+13"},          {TEXT_INIT("EDT"), "-04"},
        {TEXT_INIT("EST"), "-05"},           {TEXT_INIT("MDT"), "-06"},
        {TEXT_INIT("MST PDT"), "-07"},       {TEXT_INIT("PST"), "-08"},
    };
    for (size_t i = 0; i < COUNT_OF(zones); i++)
        for (struct text rest = zones[i].names; rest.length > 0;)
            if (text_equal_nocase(abbreviation, text_split(&rest, ' ')))
                return zones[i].offset;
    return NULL;
}

/* An offset counts for more than a name, and Go writes both: +0200 CEST m=+0.001. */
static bool write_zone(struct writer *writer, struct text word, struct text rest)
{
    const char *named = word.length > 0 ? offset_of(word) : "Z";
    struct text offset = text_split(&rest, ' ');
    if (!named || (offset.length > 0 && *named != 'Z'))
        return false;
    writer_text(writer, offset.length > 0 ? offset : text_of(named));
    return true;
}

/* Rewrites "4:05 PM UTC" and its kin in the way of RFC 3339, which then checks it. */
static bool write_clock(struct writer *writer, struct text rest)
{
    uint64_t hour = 0;
    if (!text_to_number(take_while(&rest, text_is_digit), 23, &hour))
        return false;
    struct text after_hour = take_while(&rest, is_clock);
    rest = text_trim(rest);
    struct text word = take_while(&rest, is_letter);
    bool afternoon = text_equal_nocase(word, TEXT("pm"));
    if (afternoon || text_equal_nocase(word, TEXT("am"))) {
        if (hour < 1 || hour > 12)
            return false;
        hour = hour % 12 + (afternoon ? 12 : 0);
        rest = text_trim(rest);
        word = take_while(&rest, is_letter);
    }
    writer_format(writer, "T%02d", (int)hour);
    /* Oracle writes 05.06.07.000000, or a comma before the fraction. */
    for (size_t i = 0, marks = 0; i < after_hour.length; i++) {
        char c = after_hour.data[i];
        writer_byte(writer, text_is_digit(c) ? (uint8_t)c : ++marks < 3 ? ':' : '.');
    }
    return write_zone(writer, word, text_trim(rest));
}

static bool read_in_order(const struct spelling *spelling, enum date_order order, utc_t *time)
{
    static const struct {
        int year, month, day;
    } places[] = {[DATE_DAY_FIRST] = {2, 1, 0},
                  [DATE_MONTH_FIRST] = {2, 0, 1},
                  [DATE_YEAR_FIRST] = {0, 1, 2}};
    struct part year = spelling->parts[places[order].year];
    struct part month = spelling->parts[places[order].month];
    struct part day = spelling->parts[places[order].day];
    if (year.digits < 2 || day.digits == 0 || day.digits > 2 || month.digits > 2)
        return false;
    if (year.digits == 2)
        year.value += 1900 + year.value < FIRST_YEAR ? 2000 : 1900;

    char buffer[64];
    struct writer writer = writer_on(buffer, sizeof buffer);
    writer_format(&writer, "%04d-%02d-%02d", year.value, month.value, day.value);
    return (spelling->clock.length == 0 || write_clock(&writer, spelling->clock)) &&
           !writer.overflow && utc_parse(writer_written(&writer), time);
}

/* The order that the spelling itself shows, if any. */
static enum date_order evident_order(const struct spelling *spelling, enum date_order known)
{
    if (spelling->parts[0].digits == 4)
        return DATE_YEAR_FIRST;
    if (spelling->parts[0].digits == 0)
        return DATE_MONTH_FIRST;
    if (known == DATE_YEAR_FIRST && spelling->parts[2].digits == 2)
        return DATE_YEAR_FIRST;
    /* No country that writes dots puts the month first. */
    if (spelling->parts[1].digits == 0 || (spelling->dotted && known == DATE_ORDER_UNKNOWN))
        return DATE_DAY_FIRST;
    return known;
}

static enum date_result read_spelling(const struct spelling *spelling, enum date_order *order,
                                      utc_t *time)
{
    enum date_order evident = evident_order(spelling, *order);
    if (evident != DATE_ORDER_UNKNOWN)
        return read_in_order(spelling, evident, time) ? DATE_READ : DATE_BAD;

    enum date_order fitting = DATE_ORDER_UNKNOWN;
    int fits = 0;
    for (enum date_order tried = DATE_DAY_FIRST; tried <= DATE_YEAR_FIRST; tried++) {
        utc_t reading = 0;
        if (!read_in_order(spelling, tried, &reading))
            continue;
        if (fits++ > 0 && reading != *time)
            return DATE_AMBIGUOUS;
        fitting = tried;
        *time = reading;
    }
    if (fits == 1)
        *order = fitting;
    return fits > 0 ? DATE_READ : DATE_BAD;
}

/* YYYYMMDD, YYYYMMDDhhmmss, or seconds or milliseconds since 1970: the lengths tell them apart. */
static bool read_number(uint64_t number, size_t digits, utc_t *time)
{
    if (digits == 9 || digits == 10 || digits == 12 || digits == 13) {
        *time = (utc_t)number * (digits <= 10 ? UTC_SECOND : UTC_SECOND / 1000);
        /* A number that gives a time before there were domains is something else. */
        return *time >= (FIRST_YEAR - 1970) * 365 * UTC_SECOND * 86400;
    }
    if (digits != 8 && digits != 14)
        return false;
    int day = (int)(digits == 8 ? number : number / 1000000);
    int clock = (int)(digits == 8 ? 0 : number % 1000000);
    return day / 10000 >= 1900 &&
           utc_from_fields((struct utc_fields){day / 10000, day / 100 % 100, day % 100,
                                               clock / 10000, clock / 100 % 100, clock % 100},
                           time);
}

enum date_result date_parse(struct text text, enum date_order *order, utc_t *time)
{
    *time = UTC_NONE;
    if (text.length == 0 || utc_parse(text, time))
        return DATE_READ;
    /* MySQL's and PostgreSQL's ways of having no date. */
    if (date_is_null(text) || text_starts_with(text, TEXT("0000-00-00")) ||
        text_same_word(text, TEXT("infinity")))
        return DATE_READ;
    uint64_t number = 0;
    if (text_to_number(text, INT64_MAX, &number))
        return read_number(number, text.length, time) ? DATE_READ : DATE_BAD;
    struct spelling spelling;
    return take_parts(text, &spelling) ? read_spelling(&spelling, order, time) : DATE_BAD;
}
