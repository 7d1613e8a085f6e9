#include "tools/db/readers/local_time.h"

#include <time.h>

#include "common/clock.h"

#define DAY_SECONDS 86400

/* The text is one that utc_parse() has taken. */
static bool has_offset(struct text text)
{
    for (size_t i = strlen("2001-02-03"); i < text.length; i++)
        if (text.data[i] == '+' || text.data[i] == '-' || text_lower(text.data[i]) == 'z')
            return true;
    return false;
}

static long offset_at(time_t moment)
{
    struct tm local;
    return localtime_r(&moment, &local) ? local.tm_gmtoff : 0;
}

bool local_time_parse(struct text text, enum local_time_side side, utc_t *time, bool *is_guess)
{
    if (!utc_parse(text, time))
        return false;
    if (has_offset(text))
        return true;
    /* When summer time ends, a local time comes twice. So the offsets around it are all tried. */
    utc_t earlier = *time;
    utc_t later = *time;
    for (time_t days = -1; days <= 1; days++) {
        const time_t written = *time / UTC_SECOND;
        const long offset = offset_at(written + days * DAY_SECONDS);
        const utc_t reading = *time - offset * UTC_SECOND;
        if (offset_at(written - offset) != offset || !utc_is_valid(reading))
            continue;
        earlier = utc_earlier(earlier, reading);
        later = utc_later(later, reading);
    }
    *is_guess |= earlier != later;
    /* Whichever was meant, it has happened by now. */
    *time =
        side == LOCAL_TIME_EARLIER ? earlier : utc_later(earlier, utc_earlier(later, clock_utc()));
    return true;
}
