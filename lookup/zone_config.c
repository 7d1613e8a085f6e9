#include "lookup/zone_config.h"

#include <stdio.h>
#include <stdlib.h>
#include <unictype.h>
#include <uninorm.h>

#include "common/config_values.h"
#include "common/words.h"

/* For a key that allows what its field refuses. */
static bool read_permission(const struct config_target *target, struct text value,
                            struct error *error)
{
    bool *refuse = target->field;
    if (!config_read_switch(target, value, error))
        return false;
    *refuse = !*refuse;
    return true;
}

static bool read_premium(const struct config_target *target, struct text value, struct error *error)
{
    bool *is_reserved = target->field;
    *is_reserved = text_equal_nocase(value, TEXT("reserved"));
    return *is_reserved || text_equal_nocase(value, TEXT("available")) ||
           error_set(error, "%s is neither available nor reserved", error_quote(value).text);
}

static bool read_subzones(const struct config_target *target, struct text value,
                          struct error *error)
{
    struct zone_policy *policy = target->section;
    return config_add_names(&policy->subzones, &policy->subzone_count, value, &policy->zone, error);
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

#define ZONE(field) offsetof(struct zone_policy, field)

/* clang-format off */
/* name, flags, reader, field, default, least, most */
const struct config_key zone_config_keys[] = {
    {"max-age", 0, config_read_duration, ZONE(max_age), NULL, 0, 0},
    {"subzones", CONFIG_LIST, read_subzones, 0, NULL, 0, 0},
    {"min-length", 0, config_read_number, ZONE(min_length), NULL, 1, NAME_MAX_LABEL},
    {"max-length", 0, config_read_number, ZONE(max_length), NULL, 1, NAME_MAX_LABEL},
    {"idn", 0, read_permission, ZONE(refuse_idn), "yes", 0, 0},
    {"all-digits", 0, read_permission, ZONE(refuse_all_digits), "yes", 0, 0},
    {"characters", CONFIG_LIST, read_characters, 0, NULL, 0, 0},
    {"premium", 0, read_premium, ZONE(reserves_premium), "available", 0, 0},
    {"enum", 0, config_read_switch, ZONE(is_enum), "no", 0, 0},
    {0},
};
/* clang-format on */

void *zone_config_begin(void *part, struct text name, struct error *error)
{
    struct zone_policies *policies = part;
    struct name zone;
    const char *fault = name_parse(&zone, name);
    if (fault) {
        error_set(error, "%s is no zone's name: %s", error_quote(name).text, fault);
        return NULL;
    }
    for (size_t i = 0; i < policies->count; i++)
        if (name_equal(&zone, &policies->items[i].zone))
            return config_refuse_second(name, error);
    struct zone_policy *policy =
        config_append(&policies->items, &policies->count, sizeof *policy, error);
    if (policy)
        policy->zone = zone;
    return policy;
}

bool zone_config_end(void *section, struct error *error)
{
    const struct zone_policy *policy = section;
    return policy->max_length == 0 || policy->min_length <= policy->max_length ||
           error_set(error, "min-length is more than max-length in this section");
}

static bool skip_key(void *section, const struct ini_entry *entry, struct error *error)
{
    (void)section, (void)entry, (void)error;
    return true;
}

bool zone_config_load(struct zone_config *config, const char *path, struct error *error)
{
    static const struct config_key server_keys[] = {
        {"database", 0, config_read_path, offsetof(struct zone_config, database),
         ZONE_CONFIG_DATABASE, 0, 0},
        {0},
    };
    static const struct config_section sections[] = {
        {.name = "server", .keys = server_keys, .take_other = skip_key},
        ZONE_CONFIG_SECTION(offsetof(struct zone_config, policies)),
    };
    static const struct config_format format = {sections, COUNT_OF(sections), true};

    *config = (struct zone_config){0};
    size_t length = 0;
    char *text = ini_file_read(path, &length, error);
    struct config_warnings warnings = {0};
    bool done = text && config_reader_run(&format, path, (struct text){text, length}, config,
                                          &warnings, error);
    zone_policies_sort(&config->policies);
    config_warnings_free(&warnings);
    free(text);
    return done;
}

void zone_config_free(struct zone_config *config)
{
    free(config->database);
    zone_policies_free(&config->policies);
    *config = (struct zone_config){0};
}
