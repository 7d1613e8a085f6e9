#include "common/config_reader.h"

#include <assert.h>
#include <stdlib.h>

#include "common/words.h"
#include "proto/writer.h"

#define MAX_WARNINGS 20

struct reader {
    const struct config_format *format;
    const char *path;
    void *config;
    struct config_warnings *warnings;
    const struct config_section *kind; /* of the open section; NULL if it is skipped, or none */
    void *section;
    unsigned heading_line; /* 0 before the first */
    unsigned failed_line;  /* set when a fault lies with a heading rather than with the last line */
    uint64_t given[CONFIG_MAX_SECTIONS]; /* for each kind, a bit for each key */
};

#define FOR_EACH_KEY(key, kind) \
    for (const struct config_key *(key) = (kind)->keys; (key) && (key)->name; (key)++)

void *config_append(void *array_pointer, size_t *count, size_t size, struct error *error)
{
    if (*count == CONFIG_MAX_ITEMS) {
        error_set(error, "there can be no more than %d", CONFIG_MAX_ITEMS);
        return NULL;
    }
    char *items;
    memcpy(&items, array_pointer, sizeof items);
    /* The room is the next power of two, so it runs out when the count is such a power. */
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

void *config_refuse_second(struct text name, struct error *error)
{
    error_set(error, "there is a section for %s already; merge the two", error_quote(name).text);
    return NULL;
}

bool config_warn(struct config_warnings *warnings, const struct error *warning, struct error *error)
{
    if (warnings->count == MAX_WARNINGS)
        return true;
    char **slot = config_append(&warnings->messages, &warnings->count, sizeof *slot, error);
    return slot && config_copy(slot, text_of(warning->message), error);
}

void config_warnings_free(struct config_warnings *warnings)
{
    for (size_t i = 0; i < warnings->count; i++)
        free(warnings->messages[i]);
    free(warnings->messages);
    *warnings = (struct config_warnings){0};
}

static bool warn_if_cut(struct reader *reader, const struct ini_entry *entry, struct error *error)
{
    if (!entry->met_comment)
        return true;
    struct error warning;
    error_set(&warning, "%s:%u: a comment ends the text of %s; put it in quotes to keep ; and #",
              reader->path, entry->line, error_quote(entry->name).text);
    return config_warn(reader->warnings, &warning, error);
}

static uint64_t *given_keys(struct reader *reader)
{
    return &reader->given[reader->kind - reader->format->sections];
}

static uint64_t bit_of(const struct reader *reader, const struct config_key *key)
{
    assert(key - reader->kind->keys < CONFIG_MAX_KEYS);
    return UINT64_C(1) << (key - reader->kind->keys);
}

static bool set_key(struct reader *reader, const struct config_key *key, struct text value,
                    struct error *error)
{
    const struct config_target target = {
        .key = key,
        .path = reader->path,
        .config = reader->config,
        .section = reader->section,
        .field = (char *)reader->section + key->offset,
        .repeated = *given_keys(reader) & bit_of(reader, key),
    };
    *given_keys(reader) |= bit_of(reader, key);
    if (target.repeated && !(key->flags & CONFIG_LIST))
        return error_set(error, "%s is given twice", key->name);
    struct text rest = value;
    if (words_next(&rest).length == 0)
        return error_set(error, "%s has no value; leave the key out for its default", key->name);
    return key->read(&target, value, error) || error_prefix(error, "%s", key->name);
}

/* Gives the keys that were left out their defaults, and makes the kind ready to be read anew. */
static bool fill_in_defaults(struct reader *reader, struct error *error)
{
    FOR_EACH_KEY (key, reader->kind) {
        if (*given_keys(reader) & bit_of(reader, key))
            continue;
        if (key->flags & CONFIG_REQUIRED)
            return reader->kind->begin
                       ? error_set(error, "this section needs the key %s", key->name)
                       : error_set(error, "[%s] needs the key %s", reader->kind->name, key->name);
        if (key->fallback && !set_key(reader, key, text_of(key->fallback), error))
            return false;
    }
    *given_keys(reader) = 0;
    return true;
}

/* The sections without a name may be opened again, so they end only with the file. */
static bool end_named_section(struct reader *reader, struct error *error)
{
    const struct config_section *kind = reader->kind;
    if (!kind || !kind->begin)
        return true;
    if (fill_in_defaults(reader, error) && (!kind->end || kind->end(reader->section, error)))
        return true;
    reader->failed_line = reader->heading_line;
    return false;
}

static bool refuse_section(const struct config_format *format, const struct ini_entry *heading,
                           struct error *error)
{
    char buffer[256];
    struct writer known = writer_on(buffer, sizeof buffer);
    for (size_t i = 0; i < format->count; i++)
        writer_format(&known, "%s[%s%s]",
                      i == 0                  ? ""
                      : i + 1 < format->count ? ", "
                                              : " and ",
                      format->sections[i].name, format->sections[i].begin ? " NAME" : "");
    return error_set(error, "unknown section %s %s a name; there are %s",
                     error_quote(heading->name).text,
                     heading->value.length > 0 ? "with" : "without", writer_string(&known));
}

static void open_part(struct reader *reader, const struct config_section *kind)
{
    reader->kind = kind;
    reader->section = (char *)reader->config + kind->offset;
}

static bool take_heading(struct reader *reader, const struct ini_entry *entry, struct error *error)
{
    if (!end_named_section(reader, error))
        return false;
    reader->heading_line = entry->line;
    reader->kind = NULL;
    for (size_t i = 0; i < reader->format->count; i++) {
        const struct config_section *kind = &reader->format->sections[i];
        if (!text_equal_nocase(entry->name, text_of(kind->name)))
            continue;
        if ((kind->begin != NULL) != (entry->value.length > 0))
            return refuse_section(reader->format, entry, error);
        open_part(reader, kind);
        if (kind->begin)
            reader->section = kind->begin(reader->section, entry->value, error);
        return reader->section;
    }
    return reader->format->skips_other_sections || refuse_section(reader->format, entry, error);
}

static bool refuse_key(const struct reader *reader, struct text name, struct error *error)
{
    for (size_t i = 0; i < reader->format->count; i++) {
        const struct config_section *other = &reader->format->sections[i];
        FOR_EACH_KEY (key, other)
            if (other != reader->kind && text_same_word(name, text_of(key->name)))
                return error_set(error, "unknown key %s in [%s]; %s belongs in [%s]",
                                 error_quote(name).text, reader->kind->name, key->name,
                                 other->name);
    }
    char buffer[512];
    struct writer known = writer_on(buffer, sizeof buffer);
    FOR_EACH_KEY (key, reader->kind)
        writer_format(&known, "%s%s", known.length > 0 ? ", " : "", key->name);
    return error_set(error, "unknown key %s; [%s] has %s", error_quote(name).text,
                     reader->kind->name, writer_string(&known));
}

static bool take_entry(void *context, const struct ini_entry *entry, struct error *error)
{
    struct reader *reader = context;
    if (entry->is_heading)
        return take_heading(reader, entry, error);
    if (reader->heading_line == 0)
        return error_set(error, "%s must come after a section heading, such as [%s]",
                         error_quote(entry->name).text, reader->format->sections[0].name);
    if (!reader->kind)
        return true;
    FOR_EACH_KEY (key, reader->kind)
        if (text_equal_nocase(entry->name, text_of(key->name)))
            return set_key(reader, key, entry->value, error) &&
                   (!(key->flags & CONFIG_PROSE) || warn_if_cut(reader, entry, error));
    if (!reader->kind->take_other)
        return refuse_key(reader, entry->name, error);
    return reader->kind->take_other(reader->section, entry, error) &&
           warn_if_cut(reader, entry, error);
}

static bool finish(struct reader *reader, struct error *error)
{
    const struct config_format *format = reader->format;
    /* What an editor or a full disk leaves behind must not reset everything to its default. */
    if (reader->heading_line == 0)
        return error_set(error, "the file is empty: it has no section, not even [%s]",
                         format->sections[0].name);
    if (!end_named_section(reader, error))
        return false;
    for (size_t i = 0; i < format->count; i++) {
        open_part(reader, &format->sections[i]);
        if (!reader->kind->begin && !fill_in_defaults(reader, error))
            return false;
    }
    return true;
}

bool config_reader_run(const struct config_format *format, const char *path, struct text text,
                       void *config, struct config_warnings *warnings, struct error *error)
{
    assert(format->count <= CONFIG_MAX_SECTIONS);
    struct reader reader = {.format = format, .path = path, .config = config, .warnings = warnings};
    unsigned line = 0;
    return (ini_file_parse(text, take_entry, &reader, &line, error) && finish(&reader, error)) ||
           error_prefix(error, "%s:%u", path, reader.failed_line > 0 ? reader.failed_line : line);
}
