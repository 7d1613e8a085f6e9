#include "common/config_values.h"

#include <inttypes.h>
#include <stdio.h>

#include "common/clock.h"
#include "common/words.h"

bool config_read_string(const struct config_target *target, struct text value, struct error *error)
{
    return config_copy(target->field, value, error);
}

/* A relative path starts at the file, so that it means the same from any directory. */
bool config_read_path(const struct config_target *target, struct text value, struct error *error)
{
    const char *slash = strrchr(target->path, '/');
    int directory = slash && value.data[0] != '/' ? (int)(slash + 1 - target->path) : 0;
    char *path = NULL;
    if (asprintf(&path, "%.*s%.*s", directory, target->path, TEXT_ARGS(value)) < 0)
        return error_set(error, "out of memory");
    *(char **)target->field = path;
    return true;
}

bool config_read_switch(const struct config_target *target, struct text value, struct error *error)
{
    static const char *const words[] = {"no", "yes", "off", "on", "false", "true", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (text_equal_nocase(value, text_of(words[i]))) {
            *(bool *)target->field = i % 2;
            return true;
        }
    }
    return error_set(error, "%s is not yes or no", error_quote(value).text);
}

bool config_read_number(const struct config_target *target, struct text value, struct error *error)
{
    const struct config_key *key = target->key;
    uint64_t number = 0;
    if (!text_to_number(value, key->most, &number) || number < key->least)
        return error_set(error, "%s is not a whole number from %" PRIu64 " to %" PRIu64,
                         error_quote(value).text, key->least, key->most);
    *(uint32_t *)target->field = (uint32_t)number;
    return true;
}

bool config_read_bytes(const struct config_target *target, struct text value, struct error *error)
{
    const char last = text_lower(value.data[value.length - 1]);
    const uint64_t unit = last == 'k' ? 1000 : last == 'm' ? 1000000 : last == 'g' ? 1000000000 : 1;
    const struct text digits = text_trim((struct text){value.data, value.length - (unit > 1)});
    uint64_t number = 0;
    if (!text_to_number(digits, target->key->most / unit, &number))
        return error_set(error, "%s is not a number of bytes, such as 500k or 100M, up to %" PRIu64,
                         error_quote(value).text, target->key->most);
    *(uint64_t *)target->field = number * unit;
    return true;
}

bool config_read_duration(const struct config_target *target, struct text value,
                          struct error *error)
{
    int64_t nanoseconds = 0;
    if (!clock_parse_duration(value, 0, &nanoseconds))
        return error_set(error, "%s is not a number with the unit s, m, h or d, such as 90s or 2d",
                         error_quote(value).text);
    if (nanoseconds < CLOCK_MILLISECOND)
        return error_set(error, "%s is less than 1ms; leave the key out for its default",
                         error_quote(value).text);
    if (target->key->most > 0 && nanoseconds > (int64_t)target->key->most * CLOCK_SECOND)
        return error_set(error, "%s is more than %" PRIu64 "s", error_quote(value).text,
                         target->key->most);
    *(int64_t *)target->field = nanoseconds / (CLOCK_SECOND / UTC_SECOND);
    return true;
}

bool config_add_names(struct name **names, size_t *count, struct text value,
                      const struct name *zone, struct error *error)
{
    for (struct text word; (word = words_next(&value)).length > 0;) {
        struct name *name = config_append(names, count, sizeof *name, error);
        if (!name)
            return false;
        const char *fault = name_parse(name, word);
        if (!fault && zone && !name_is_below(name, zone) &&
            (name->length == 0 || !name_append(name, zone)))
            fault = "it is too long with the zone's name added";
        if (fault)
            return error_set(error, "%s is not a domain name: %s", error_quote(word).text, fault);
    }
    return true;
}
