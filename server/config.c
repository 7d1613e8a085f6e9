#include "server/config.h"

#include <stdlib.h>

#include "common/config_values.h"
#include "common/ini_file.h"
#include "common/words.h"

#define MAX_WARNINGS 20

static const char *const section_names[CONFIG_SECTIONS] = {
    [CONFIG_SERVER] = "server",       [CONFIG_LIMITS] = "limits", [CONFIG_SERVICE] = "service",
    [CONFIG_REGISTRAR] = "registrar", [CONFIG_ZONE] = "zone",     [CONFIG_LOCAL] = "local",
};

struct reader {
    const char *path;
    struct config *config;
    enum config_section kind; /* of the open section; CONFIG_SECTIONS before the first */
    unsigned heading_line;
    unsigned failed_line; /* set when a fault lies with a heading rather than with the last line */
    void *section;
    uint64_t given;      /* a bit for each of config_keys */
    char *entity;        /* of the open [local] */
    size_t entity_start; /* its first property */
};

static uint64_t bit_of(const struct config_key *key)
{
    return UINT64_C(1) << (key - config_keys);
}

static bool warn(struct reader *reader, const struct error *warning, struct error *error)
{
    struct config *config = reader->config;
    if (config->warning_count == MAX_WARNINGS)
        return true;
    char **slot = config_append(&config->warnings, &config->warning_count, sizeof *slot, error);
    return slot && config_copy(slot, text_of(warning->message), error);
}

static bool warn_if_cut(struct reader *reader, const struct ini_entry *entry, struct error *error)
{
    if (!entry->met_comment)
        return true;
    struct error warning;
    error_set(&warning, "%s:%u: a comment ends the text of %s; quotes round it would keep ; and #",
              reader->path, entry->line, error_quote(entry->name).text);
    return warn(reader, &warning, error);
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
        .repeated = reader->given & bit_of(key),
    };
    reader->given |= bit_of(key);
    if (target.repeated && !(key->flags & CONFIG_LIST))
        return error_set(error, "%s is given twice", key->name);
    struct text rest = value;
    if (words_next(&rest).length == 0)
        return error_set(error, "%s has no value; leave the key out for its default", key->name);
    return key->read(&target, value, error) || error_prefix(error, "%s", key->name);
}

/* Gives the keys that were left out their defaults, and makes the section ready to be read anew. */
static bool fill_in(struct reader *reader, enum config_section kind, struct error *error)
{
    for (const struct config_key *key = config_keys; key->name; key++) {
        if (key->section != kind)
            continue;
        bool absent = !(reader->given & bit_of(key));
        if (absent && (key->flags & CONFIG_REQUIRED))
            return error_set(error, "this section needs the key %s", key->name);
        if (absent && key->fallback && !set_key(reader, key, text_of(key->fallback), error))
            return false;
        reader->given &= ~bit_of(key);
    }
    return true;
}

/* The sections without a name may be opened again, so they end only with the file. */
static bool end_named_section(struct reader *reader, struct error *error)
{
    if (reader->kind < CONFIG_REGISTRAR || reader->kind == CONFIG_SECTIONS)
        return true;
    bool done = fill_in(reader, reader->kind, error);
    const struct zone_policy *policy = reader->kind == CONFIG_ZONE ? reader->section : NULL;
    if (policy && policy->max_length > 0 && policy->min_length > policy->max_length)
        done = error_set(error, "min-length is more than max-length in this section");
    if (reader->kind == CONFIG_LOCAL &&
        reader->entity_start == reader->config->service.property_count)
        done = error_set(error, "this section needs at least one PROPERTY = TEXT");
    if (!done)
        reader->failed_line = reader->heading_line;
    return done;
}

static bool refuse_second(struct text name, struct error *error)
{
    return error_set(error, "there is a section for %s already; join the two",
                     error_quote(name).text);
}

static bool begin_registrar(struct reader *reader, struct text name, struct error *error)
{
    struct limiter_rules *rules = &reader->config->limits;
    for (size_t i = 0; i < rules->registrar_count; i++)
        if (text_equal_nocase(name, text_of(rules->registrars[i].name)))
            return refuse_second(name, error);
    struct limiter_registrar *registrar =
        config_append(&rules->registrars, &rules->registrar_count, sizeof *registrar, error);
    reader->section = registrar;
    return registrar && config_copy(&registrar->name, name, error);
}

static bool begin_zone(struct reader *reader, struct text name, struct error *error)
{
    struct service *service = &reader->config->service;
    struct name zone;
    const char *fault = name_parse(&zone, name);
    if (fault)
        return error_set(error, "%s is no zone's name: %s", error_quote(name).text, fault);
    for (size_t i = 0; i < service->policy_count; i++)
        if (name_equal(&zone, &service->policies[i].zone))
            return refuse_second(name, error);
    struct zone_policy *policy =
        config_append(&service->policies, &service->policy_count, sizeof *policy, error);
    if (policy)
        policy->zone = zone;
    reader->section = policy;
    return policy;
}

static bool begin_local(struct reader *reader, struct text name, struct error *error)
{
    const struct service *service = &reader->config->service;
    if (name.length > NAME_MAX_LENGTH)
        return error_set(error, "an entity's name has at most %d bytes", NAME_MAX_LENGTH);
    for (size_t i = 0; i < service->property_count; i++)
        if (text_equal_nocase(name, text_of(service->properties[i].entity)))
            return refuse_second(name, error);
    reader->entity_start = service->property_count;
    free(reader->entity);
    return config_copy(&reader->entity, name, error);
}

static bool take_heading(struct reader *reader, const struct ini_entry *entry, struct error *error)
{
    if (!end_named_section(reader, error))
        return false;
    enum config_section kind = 0;
    while (kind < CONFIG_SECTIONS && !text_equal_nocase(entry->name, text_of(section_names[kind])))
        kind++;
    if (kind == CONFIG_SECTIONS || (kind >= CONFIG_REGISTRAR) != (entry->value.length > 0))
        return error_set(error,
                         "unknown section %s%s; there are [server], [limits], [service], "
                         "[registrar NAME], [zone NAME] and [local NAME]",
                         error_quote(entry->name).text,
                         entry->value.length > 0 ? " with a name" : " without a name");
    reader->kind = kind;
    reader->heading_line = entry->line;
    reader->section = reader->config;
    return kind == CONFIG_REGISTRAR ? begin_registrar(reader, entry->value, error)
           : kind == CONFIG_ZONE    ? begin_zone(reader, entry->value, error)
           : kind == CONFIG_LOCAL   ? begin_local(reader, entry->value, error)
                                    : true;
}

static bool take_property(struct reader *reader, const struct ini_entry *entry, struct error *error)
{
    struct service *service = &reader->config->service;
    struct service_property *property =
        config_append(&service->properties, &service->property_count, sizeof *property, error);
    return property && config_copy(&property->entity, text_of(reader->entity), error) &&
           config_copy(&property->name, entry->name, error) &&
           config_copy(&property->value, entry->value, error) && warn_if_cut(reader, entry, error);
}

static bool refuse_key(enum config_section kind, struct text name, struct error *error)
{
    char buffer[256];
    struct writer known = writer_on(buffer, sizeof buffer);
    for (const struct config_key *key = config_keys; key->name; key++)
        if (key->section == kind)
            writer_format(&known, "%s%s", known.length > 0 ? ", " : "", key->name);
    for (const struct config_key *key = config_keys; key->name; key++)
        if (key->section != kind && text_same_word(name, text_of(key->name)))
            return error_set(error, "unknown key %s in [%s]; %s belongs in [%s]",
                             error_quote(name).text, section_names[kind], key->name,
                             section_names[key->section]);
    return error_set(error, "unknown key %s; [%s] has %s", error_quote(name).text,
                     section_names[kind], writer_string(&known));
}

static bool take_entry(void *context, const struct ini_entry *entry, struct error *error)
{
    struct reader *reader = context;
    if (entry->is_heading)
        return take_heading(reader, entry, error);
    if (reader->kind == CONFIG_SECTIONS)
        return error_set(error, "%s stands before any section, such as [server]",
                         error_quote(entry->name).text);
    if (reader->kind == CONFIG_LOCAL)
        return take_property(reader, entry, error);
    for (const struct config_key *key = config_keys; key->name; key++)
        if (key->section == reader->kind && text_equal_nocase(entry->name, text_of(key->name)))
            return set_key(reader, key, entry->value, error) &&
                   (!(key->flags & CONFIG_PROSE) || warn_if_cut(reader, entry, error));
    return refuse_key(reader->kind, entry->name, error);
}

static bool warn_of_rival_prefixes(struct reader *reader, struct error *error)
{
    const struct prefix_list *list = &reader->config->limits.networks;
    for (size_t i = 1; i < list->count; i++) {
        const struct prefix_entry *entry = &list->entries[i];
        if (!prefix_equal(entry[-1].prefix, entry->prefix) || entry[-1].value == entry->value)
            continue;
        struct error warning;
        error_set(&warning, "%s: %s is in two lists; deny counts first, then the last registrar",
                  reader->path, prefix_format(entry->prefix).text);
        if (!warn(reader, &warning, error))
            return false;
    }
    return true;
}

static bool finish(struct reader *reader, struct error *error)
{
    if (!end_named_section(reader, error))
        return false;
    reader->section = reader->config;
    for (enum config_section kind = 0; kind < CONFIG_REGISTRAR; kind++)
        if (!fill_in(reader, kind, error))
            return false;
    prefix_list_prepare(&reader->config->limits.networks);
    service_prepare(&reader->config->service);
    return warn_of_rival_prefixes(reader, error);
}

struct config *config_parse(const char *path, struct text text, struct error *error)
{
    struct reader reader = {path, calloc(1, sizeof *reader.config), .kind = CONFIG_SECTIONS};
    if (!reader.config) {
        error_set(error, "out of memory");
        return NULL;
    }
    unsigned line = 0;
    bool done = ini_file_parse(text, take_entry, &reader, &line, error);
    /* What an editor or a full disk leaves behind must not lift every zone's policy. */
    if (done && reader.kind == CONFIG_SECTIONS)
        done = error_set(error, "the file is empty: it has no section, not even [server]");
    if (!done || !finish(&reader, error)) {
        error_prefix(error, "%s:%u", path, reader.failed_line > 0 ? reader.failed_line : line);
        config_free(reader.config);
        reader.config = NULL;
    }
    free(reader.entity);
    return reader.config;
}

static void free_service(struct service *service)
{
    for (size_t i = 0; i < service->property_count; i++) {
        free(service->properties[i].entity);
        free(service->properties[i].name);
        free(service->properties[i].value);
    }
    for (size_t i = 0; i < service->policy_count; i++) {
        free(service->policies[i].characters);
        free(service->policies[i].subzones);
    }
    free(service->properties);
    free(service->policies);
    free(service->aliases);
    free(service->operator_name);
    free(service->email);
    free(service->phone);
    free(service->restrictions);
}

void config_free(struct config *config)
{
    if (!config)
        return;
    free_service(&config->service);
    for (size_t i = 0; i < config->limits.registrar_count; i++)
        free(config->limits.registrars[i].name);
    free(config->limits.registrars);
    prefix_list_free(&config->limits.networks);
    for (size_t i = 0; i < config->warning_count; i++)
        free(config->warnings[i]);
    free(config->warnings);
    free(config->startup.database);
    free(config->startup.user);
    free(config);
}

static bool same_addresses(const struct config_addresses *a, const struct config_addresses *b)
{
    for (size_t i = 0; i < a->count && i < b->count; i++)
        if (!address_equal(&a->items[i], &b->items[i]))
            return false;
    return a->count == b->count;
}

const char *config_startup_difference(const struct config_startup *a,
                                      const struct config_startup *b)
{
    return !same_addresses(&a->listen, &b->listen)           ? "listen"
           : !same_addresses(&a->metrics, &b->metrics)       ? "metrics"
           : strcmp(a->database, b->database) != 0           ? "database"
           : !text_equal(text_of(a->user), text_of(b->user)) ? "user"
           : a->workers != b->workers                        ? "workers"
                                                             : NULL;
}
