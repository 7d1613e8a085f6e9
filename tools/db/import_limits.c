#include "tools/db/import_limits.h"

#define MOST_NAMES 1000000000000
#define PERCENT (IMPORT_LIMITS_WHOLE / 100)

static bool read_percent(struct text text, uint64_t *share)
{
    if (!text_to_number(text_split(&text, '.'), 100, share))
        return false;
    *share *= PERCENT;
    uint64_t unit = PERCENT;
    for (size_t i = 0; i < text.length; i++) {
        if (!text_is_digit(text.data[i]))
            return false;
        unit /= 10;
        *share += (uint64_t)(text.data[i] - '0') * unit;
    }
    return *share <= IMPORT_LIMITS_WHOLE;
}

bool import_limits_set_max_freed(struct import_limits *limits, struct text value,
                                 struct error *error)
{
    limits->has_max_freed = true;
    limits->max_freed_is_share = value.length > 0 && value.data[value.length - 1] == '%';
    return (limits->max_freed_is_share
                ? read_percent((struct text){value.data, value.length - 1}, &limits->max_freed)
                : text_to_number(value, MOST_NAMES, &limits->max_freed)) ||
           error_set(error, "%s is neither a number of names nor a share like 0.5%%",
                     error_quote(value).text);
}

bool import_limits_set_expected(struct import_limits *limits, struct text value,
                                struct error *error)
{
    limits->has_expected = true;
    return text_to_number(text_trim(value), MOST_NAMES, &limits->expected) ||
           error_set(error, "%s is not a number of names", error_quote(value).text);
}
