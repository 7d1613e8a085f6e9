#include "common/config_values.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unictype.h>
#include <uninorm.h>

#include "common/clock.h"
#include "common/words.h"
#include "proto/lwz.h"

#define METRICS_PORT 9715

void *config_append(void *array_pointer, size_t *count, size_t size, struct error *error)
{
    if (*count == CONFIG_MAX_ITEMS) {
        error_set(error, "there can be no more than %d", CONFIG_MAX_ITEMS);
        return NULL;
    }
    char *items;
    memcpy(&items, array_pointer, sizeof items);
    /* The room is the next power of two, so it runs out when the count is one. */
    if ((*count & (*count - 1)) == 0) {
        items = reallocarray(items, *count > 0 ? 2 * *count : 1, size);
        if (!items) {
            error_set(error, "out of memory");
            return NULL;
        }
        memcpy(array_pointer, &items, sizeof items);
    }
    return memset(items + (*count)++ * size, 0, size);
}

bool config_copy(char **copy, struct text text, struct error *error)
{
    *copy = strndup(text.data, text.length);
    return *copy || error_set(error, "out of memory");
}

static bool read_string(const struct config_target *target, struct text value, struct error *error)
{
    return config_copy(target->field, value, error);
}

/* A relative path starts at the file, so that it means the same from any directory. */
static bool read_path(const struct config_target *target, struct text value, struct error *error)
{
    const char *slash = strrchr(target->path, '/');
    int directory = slash && value.data[0] != '/' ? (int)(slash + 1 - target->path) : 0;
    char *path = NULL;
    if (asprintf(&path, "%.*s%.*s", directory, target->path, TEXT_ARGS(value)) < 0)
        return error_set(error, "out of memory");
    *(char **)target->field = path;
    return true;
}

static bool read_switch(const struct config_target *target, struct text value, struct error *error)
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

/* For a key that allows what its field refuses. */
static bool read_permission(const struct config_target *target, struct text value,
                            struct error *error)
{
    bool *refuse = target->field;
    if (!read_switch(target, value, error))
        return false;
    *refuse = !*refuse;
    return true;
}

static bool read_number(const struct config_target *target, struct text value, struct error *error)
{
    const struct config_key *key = target->key;
    uint64_t number = 0;
    if (!text_to_number(value, key->most, &number) || number < key->least)
        return error_set(error, "%s is not a whole number from %" PRIu64 " to %" PRIu64,
                         error_quote(value).text, key->least, key->most);
    *(uint32_t *)target->field = (uint32_t)number;
    return true;
}

static bool read_bytes(const struct config_target *target, struct text value, struct error *error)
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

/* In microseconds. */
static bool read_duration(const struct config_target *target, struct text value,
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

static bool add_address(struct config_addresses *addresses, struct text word, uint16_t port,
                        struct error *error)
{
    union address address;
    if (!address_parse(word, port, &address, error))
        return false;
    if (address_port(&address) == 0)
        return error_set(error, "nobody could ask port 0 of %s", error_quote(word).text);
    for (size_t i = 0; i < addresses->count; i++)
        if (address_equal(&address, &addresses->items[i]))
            return error_set(error, "%s is given twice", address_format(&address).text);
    if (addresses->count == CONFIG_MAX_LISTEN)
        return error_set(error, "more than %d addresses; 0.0.0.0 and [::] stand for all",
                         CONFIG_MAX_LISTEN);
    addresses->items[addresses->count++] = address;
    return true;
}

static bool read_listen(const struct config_target *target, struct text value, struct error *error)
{
    for (struct text word; (word = words_next(&value)).length > 0;)
        if (!add_address(target->field, word, LWZ_PORT, error))
            return false;
    return true;
}

static bool read_metrics(const struct config_target *target, struct text value, struct error *error)
{
    return text_equal_nocase(value, TEXT("none")) ||
           add_address(target->field, value, METRICS_PORT, error);
}

static bool add_prefixes(const struct config_target *target, struct text value, uint32_t meaning,
                         struct error *error)
{
    if (!text_equal_nocase(value, TEXT("none")))
        return prefix_list_add(&target->config->limits.networks, value, meaning, error);
    return !target->repeated || error_set(error, "\"none\" contradicts an earlier line");
}

static bool read_exempt(const struct config_target *target, struct text value, struct error *error)
{
    return add_prefixes(target, value, LIMITER_EXEMPT, error);
}

static bool read_denied(const struct config_target *target, struct text value, struct error *error)
{
    return add_prefixes(target, value, LIMITER_DENIED, error);
}

static bool read_prefixes(const struct config_target *target, struct text value,
                          struct error *error)
{
    return add_prefixes(target, value, (uint32_t)target->config->limits.registrar_count, error);
}

/* A name that does not end in the zone is relative to it. */
static bool add_names(struct name **names, size_t *count, struct text value,
                      const struct name *zone, struct error *error)
{
    for (struct text word; (word = words_next(&value)).length > 0;) {
        struct name *name = config_append(names, count, sizeof *name, error);
        if (!name)
            return false;
        const char *fault = name_parse(name, word);
        if (!fault && zone && !name_is_below(name, zone) &&
            (name->length == 0 || !name_append(name, zone)))
            fault = "it does not fit under the zone";
        if (fault)
            return error_set(error, "%s is no name: %s", error_quote(word).text, fault);
    }
    return true;
}

static bool read_aliases(const struct config_target *target, struct text value, struct error *error)
{
    struct service *service = &target->config->service;
    return add_names(&service->aliases, &service->alias_count, value, NULL, error);
}

static bool read_subzones(const struct config_target *target, struct text value,
                          struct error *error)
{
    struct zone_policy *policy = target->section;
    return add_names(&policy->subzones, &policy->subzone_count, value, &policy->zone, error);
}

/* A character, or U+ and its number. TEXT_NOT_UTF8 if no label could hold it. */
static uint32_t next_character(struct text *rest)
{
    uint32_t point = 0;
    if (text_starts_with(*rest, TEXT("U+")) || text_starts_with(*rest, TEXT("u+"))) {
        char digits[sizeof "10FFFF0"];
        snprintf(digits, sizeof digits, "%.*s", TEXT_ARGS(text_after(*rest, 2)));
        size_t count = strspn(digits, "0123456789abcdefABCDEF");
        digits[count] = '\0';
        point = (uint32_t)strtoul(digits, NULL, 16);
        *rest = text_after(*rest, 2 + count);
    } else {
        point = text_next_point(rest);
    }
    bool is_ldh = (point >= 'a' && point <= 'z') || (point >= '0' && point <= '9') || point == '-';
    /* A word processor's dash would turn a range into three characters. */
    bool is_wide = point > 0xA0 && point <= 0x10FFFF && !uc_is_property_dash(point);
    return is_ldh || is_wide ? point : TEXT_NOT_UTF8;
}

static bool add_characters(struct zone_policy *policy, struct text word, struct error *error)
{
    for (struct text rest = word; rest.length > 0;) {
        struct zone_policy_range *range =
            config_append(&policy->characters, &policy->character_count, sizeof *range, error);
        if (!range)
            return false;
        range->first = range->last = next_character(&rest);
        if (rest.length > 1 && rest.data[0] == '-') {
            rest = text_after(rest, 1);
            range->last = next_character(&rest);
        }
        if (range->last == TEXT_NOT_UTF8 || range->first > range->last)
            return error_set(error,
                             "%s is not lower-case characters or rising ranges of them, such as "
                             "a-z 0-9 - U+00E4 U+0430-U+044F",
                             error_quote(word).text);
    }
    return true;
}

static bool read_characters(const struct config_target *target, struct text value,
                            struct error *error)
{
    /* Labels are in NFC, and some editors save an accented letter as two code points. */
    struct text rest;
    uint8_t *composed =
        u8_normalize(UNINORM_NFC, (const uint8_t *)value.data, value.length, NULL, &rest.length);
    rest.data = (const char *)composed;
    bool done = composed || error_set(error, "out of memory");
    for (struct text word; composed && done && (word = words_next(&rest)).length > 0;)
        done = add_characters(target->section, word, error);
    free(composed);
    return done;
}

#define TOP(field) offsetof(struct config, field)
#define REGISTRAR(field) offsetof(struct limiter_registrar, field)
#define ZONE(field) offsetof(struct zone_policy, field)
#define BILLION UINT64_C(1000000000)

/* clang-format off */
const struct config_key config_keys[] = {
    /* section, flags, name, reader, field, default, least, most */
    {CONFIG_SERVER, CONFIG_LIST, "listen", read_listen, TOP(startup.listen), "127.0.0.1", 0, 0},
    {CONFIG_SERVER, 0, "database", read_path, TOP(startup.database), "/var/lib/dchkd", 0, 0},
    {CONFIG_SERVER, 0, "metrics", read_metrics, TOP(startup.metrics), "none", 0, 0},
    {CONFIG_SERVER, 0, "workers", read_number, TOP(startup.workers), "1", 1, CONFIG_MAX_WORKERS},
    {CONFIG_SERVER, 0, "user", read_string, TOP(startup.user), NULL, 0, 0},
    {CONFIG_SERVER, 0, "log-names", read_switch, TOP(log_names), "no", 0, 0},

    {CONFIG_LIMITS, 0, "rate", read_number, TOP(limits.rate), "200", 0, BILLION},
    {CONFIG_LIMITS, 0, "burst", read_duration, TOP(limits.burst), "1s", 0, 60},
    {CONFIG_LIMITS, 0, "ceiling", read_bytes, TOP(limits.ceiling), "100M", 0, 100 * BILLION},
    {CONFIG_LIMITS, CONFIG_LIST, "exempt", read_exempt, 0, "127.0.0.0/8 ::1", 0, 0},
    {CONFIG_LIMITS, CONFIG_LIST, "deny", read_denied, 0, "none", 0, 0},
    {CONFIG_LIMITS, 0, "log-only", read_switch, TOP(limits.log_only), "no", 0, 0},

    {CONFIG_SERVICE, CONFIG_LIST, "aliases", read_aliases, 0, NULL, 0, 0},
    {CONFIG_SERVICE, CONFIG_PROSE, "operator", read_string, TOP(service.operator_name), NULL, 0, 0},
    {CONFIG_SERVICE, 0, "email", read_string, TOP(service.email), NULL, 0, 0},
    {CONFIG_SERVICE, CONFIG_PROSE, "phone", read_string, TOP(service.phone), NULL, 0, 0},
    {CONFIG_SERVICE, CONFIG_PROSE, "restrictions", read_string, TOP(service.restrictions), NULL, 0, 0},

    {CONFIG_REGISTRAR, CONFIG_LIST | CONFIG_REQUIRED, "prefixes", read_prefixes, 0, NULL, 0, 0},
    {CONFIG_REGISTRAR, CONFIG_REQUIRED, "rate", read_number, REGISTRAR(rate), NULL, 1, BILLION},

    {CONFIG_ZONE, 0, "max-age", read_duration, ZONE(max_age), NULL, 0, 0},
    {CONFIG_ZONE, CONFIG_LIST, "subzones", read_subzones, 0, NULL, 0, 0},
    {CONFIG_ZONE, 0, "min-length", read_number, ZONE(min_length), NULL, 1, NAME_MAX_LABEL},
    {CONFIG_ZONE, 0, "max-length", read_number, ZONE(max_length), NULL, 1, NAME_MAX_LABEL},
    {CONFIG_ZONE, 0, "idn", read_permission, ZONE(refuse_idn), "yes", 0, 0},
    {CONFIG_ZONE, 0, "all-digits", read_permission, ZONE(refuse_all_digits), "yes", 0, 0},
    {CONFIG_ZONE, CONFIG_LIST, "characters", read_characters, 0, NULL, 0, 0},
    {CONFIG_ZONE, 0, "enum", read_switch, ZONE(is_enum), "no", 0, 0},
    {0},
};
/* clang-format on */

_Static_assert(COUNT_OF(config_keys) <= 64, "a section notes its keys in 64 bits");
