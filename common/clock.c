#include "common/clock.h"

#include <time.h>

#define DAY (86400 * CLOCK_SECOND)
#define LONGEST (36500 * DAY)

utc_t clock_utc(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return now.tv_sec * UTC_SECOND + now.tv_nsec / 1000;
}

int64_t clock_steady(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * CLOCK_SECOND + now.tv_nsec;
}

/* 0 if there is no such unit. */
static int64_t unit_named(struct text name)
{
    static const struct {
        struct text name;
        int64_t nanoseconds;
    } units[] = {
        {TEXT_INIT("us"), 1000},
        {TEXT_INIT("ms"), CLOCK_MILLISECOND},
        {TEXT_INIT("s"), CLOCK_SECOND},
        {TEXT_INIT("m"), 60 * CLOCK_SECOND},
        {TEXT_INIT("h"), 3600 * CLOCK_SECOND},
        {TEXT_INIT("d"), DAY},
    };
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (text_equal(name, units[i].name))
            return units[i].nanoseconds;
    return 0;
}

bool clock_parse_duration(struct text text, int64_t bare_unit, int64_t *nanoseconds)
{
    struct text fraction = {text.data, 0};
    while (fraction.length < text.length &&
           (text_is_digit(text.data[fraction.length]) || text.data[fraction.length] == '.'))
        fraction.length++;
    struct text unit_name = text_trim(text_after(text, fraction.length));
    int64_t unit = unit_name.length > 0 ? unit_named(unit_name) : bare_unit;

    uint64_t whole = 0;
    if (unit == 0 ||
        !text_to_number(text_split(&fraction, '.'), (uint64_t)(LONGEST / unit), &whole))
        return false;
    int64_t total = (int64_t)whole * unit;
    for (size_t i = 0; i < fraction.length; i++) {
        if (!text_is_digit(fraction.data[i]))
            return false;
        unit /= 10;
        total += (fraction.data[i] - '0') * unit;
    }
    *nanoseconds = total;
    return true;
}
