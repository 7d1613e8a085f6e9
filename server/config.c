#include "server/config.h"

#include <stdlib.h>

#include "lookup/zone_config.h"
#include "proto/lwz.h"

#define METRICS_PORT 9715

static struct limiter_rules *limits_of(const struct config_target *target)
{
    return &((struct config *)target->config)->limits;
}

static bool read_listen(const struct config_target *target, struct text value, struct error *error)
{
    return config_add_addresses(target->field, value, LWZ_PORT, error);
}

static bool read_metrics(const struct config_target *target, struct text value, struct error *error)
{
    return text_equal_nocase(value, TEXT("none")) ||
           config_add_address(target->field, value, METRICS_PORT, error);
}

static bool read_xdp(const struct config_target *target, struct text value, struct error *error)
{
    return text_equal_nocase(value, TEXT("none")) || config_read_string(target, value, error);
}

static bool add_prefixes(const struct config_target *target, struct text value, uint32_t meaning,
                         struct error *error)
{
    if (!text_equal_nocase(value, TEXT("none")))
        return prefix_list_add(&limits_of(target)->networks, value, meaning, error);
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
    return add_prefixes(target, value, (uint32_t)limits_of(target)->registrar_count, error);
}

static bool read_aliases(const struct config_target *target, struct text value, struct error *error)
{
    struct service *service = &((struct config *)target->config)->service;
    return config_add_names(&service->aliases, &service->alias_count, value, NULL, error);
}

static void *begin_registrar(void *part, struct text name, struct error *error)
{
    struct limiter_rules *rules = part;
    for (size_t i = 0; i < rules->registrar_count; i++)
        if (text_equal_nocase(name, text_of(rules->registrars[i].name)))
            return config_refuse_second(name, error);
    struct limiter_registrar *registrar =
        config_append(&rules->registrars, &rules->registrar_count, sizeof *registrar, error);
    return registrar && config_copy(&registrar->name, name, error) ? registrar : NULL;
}

static bool add_property(struct service *service, struct text entity, struct error *error)
{
    struct service_property *property =
        config_append(&service->properties, &service->property_count, sizeof *property, error);
    return property && config_copy(&property->entity, entity, error);
}

static struct service_property *last_property(const struct service *service)
{
    return &service->properties[service->property_count - 1];
}

/* Adds the entity's first property, which its first key fills in. */
static void *begin_local(void *part, struct text name, struct error *error)
{
    struct service *service = part;
    if (name.length > NAME_MAX_LENGTH) {
        error_set(error, "an entity's name has at most %d bytes", NAME_MAX_LENGTH);
        return NULL;
    }
    for (size_t i = 0; i < service->property_count; i++)
        if (text_equal_nocase(name, text_of(service->properties[i].entity)))
            return config_refuse_second(name, error);
    return add_property(service, name, error) ? service : NULL;
}

static bool take_property(void *section, const struct ini_entry *entry, struct error *error)
{
    struct service *service = section;
    if (last_property(service)->name &&
        !add_property(service, text_of(last_property(service)->entity), error))
        return false;
    struct service_property *property = last_property(service);
    return config_copy(&property->name, entry->name, error) &&
           config_copy(&property->value, entry->value, error);
}

static bool end_local(void *section, struct error *error)
{
    return last_property(section)->name ||
           error_set(error, "this section needs at least one PROPERTY = TEXT");
}

#define TOP(field) offsetof(struct config, field)
#define REGISTRAR(field) offsetof(struct limiter_registrar, field)
#define BILLION UINT64_C(1000000000)

/* clang-format off */
/* name, flags, reader, field, default, least, most */
static const struct config_key server_keys[] = {
    {"listen", CONFIG_LIST, read_listen, TOP(startup.listen), "127.0.0.1", 0, 0},
    {"database", 0, config_read_path, TOP(startup.database), ZONE_CONFIG_DATABASE, 0, 0},
    {"metrics", 0, read_metrics, TOP(startup.metrics), "none", 0, 0},
    {"workers", 0, config_read_number, TOP(startup.workers), "1", 1, CONFIG_MAX_WORKERS},
    {"user", 0, config_read_string, TOP(startup.user), NULL, 0, 0},
    {"xdp", 0, read_xdp, TOP(startup.xdp), "none", 0, 0},
    {"log-names", 0, config_read_switch, TOP(log_names), "no", 0, 0},
    {0},
};

static const struct config_key limits_keys[] = {
    {"rate", 0, config_read_number, TOP(limits.rate), "200", 0, BILLION},
    {"burst", 0, config_read_duration, TOP(limits.burst), "1s", 0, 60},
    {"ceiling", 0, config_read_bytes, TOP(limits.ceiling), "100M", 0, 100 * BILLION},
    {"exempt", CONFIG_LIST, read_exempt, 0, "127.0.0.0/8 ::1", 0, 0},
    {"deny", CONFIG_LIST, read_denied, 0, "none", 0, 0},
    {"log-only", 0, config_read_switch, TOP(limits.log_only), "no", 0, 0},
    {0},
};

static const struct config_key service_keys[] = {
    {"aliases", CONFIG_LIST, read_aliases, 0, NULL, 0, 0},
    {"operator", CONFIG_PROSE, config_read_string, TOP(service.operator_name), NULL, 0, 0},
    {"email", 0, config_read_string, TOP(service.email), NULL, 0, 0},
    {"phone", CONFIG_PROSE, config_read_string, TOP(service.phone), NULL, 0, 0},
    {"restrictions", CONFIG_PROSE, config_read_string, TOP(service.restrictions), NULL, 0, 0},
    {0},
};

static const struct config_key registrar_keys[] = {
    {"prefixes", CONFIG_LIST | CONFIG_REQUIRED, read_prefixes, 0, NULL, 0, 0},
    {"rate", CONFIG_REQUIRED, config_read_number, REGISTRAR(rate), NULL, 1, BILLION},
    {0},
};
/* clang-format on */

static const struct config_section sections[] = {
    {.name = "server", .keys = server_keys},
    {.name = "limits", .keys = limits_keys},
    {.name = "service", .keys = service_keys},
    {"registrar", registrar_keys, TOP(limits), begin_registrar, NULL, NULL},
    ZONE_CONFIG_SECTION(TOP(service.policies)),
    {"local", NULL, TOP(service), begin_local, end_local, take_property},
};

static const struct config_format format = {sections, COUNT_OF(sections), false};

static bool warn_of_rival_prefixes(struct config *config, const char *path, struct error *error)
{
    const struct prefix_list *list = &config->limits.networks;
    for (size_t i = 1; i < list->count; i++) {
        const struct prefix_entry *entry = &list->entries[i];
        if (!prefix_equal(entry[-1].prefix, entry->prefix) || entry[-1].value == entry->value)
            continue;
        struct error warning;
        error_set(&warning, "%s: %s is in two lists; deny counts first, then the last registrar",
                  path, prefix_format(entry->prefix).text);
        if (!config_warn(&config->warnings, &warning, error))
            return false;
    }
    return true;
}

struct config *config_parse(const char *path, struct text text, struct error *error)
{
    struct config *config = calloc(1, sizeof *config);
    if (!config) {
        error_set(error, "out of memory");
        return NULL;
    }
    if (config_reader_run(&format, path, text, config, &config->warnings, error)) {
        prefix_list_prepare(&config->limits.networks);
        zone_policies_sort(&config->service.policies);
        if (warn_of_rival_prefixes(config, path, error))
            return config;
    }
    config_free(config);
    return NULL;
}

static void free_service(struct service *service)
{
    for (size_t i = 0; i < service->property_count; i++) {
        free(service->properties[i].entity);
        free(service->properties[i].name);
        free(service->properties[i].value);
    }
    free(service->properties);
    zone_policies_free(&service->policies);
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
    config_warnings_free(&config->warnings);
    free(config->startup.database);
    free(config->startup.user);
    free(config->startup.xdp);
    free(config);
}

const char *config_startup_difference(const struct config_startup *a,
                                      const struct config_startup *b)
{
    return !config_same_addresses(&a->listen, &b->listen)     ? "listen"
           : !config_same_addresses(&a->metrics, &b->metrics) ? "metrics"
           : strcmp(a->database, b->database) != 0            ? "database"
           : !text_equal(text_of(a->user), text_of(b->user))  ? "user"
           : !text_equal(text_of(a->xdp), text_of(b->xdp))    ? "xdp"
           : a->workers != b->workers                         ? "workers"
                                                              : NULL;
}
