/* Any text is refused with one line that names its place, or gives a configuration fit to use. */
#include <stdlib.h>

#include "server/config.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool condition)
{
    if (!condition)
        abort();
}

static void check(const struct config *config)
{
    require(config->startup.listen.count > 0 && config->startup.database[0] != '\0');
    require(config->startup.workers >= 1 && config->startup.workers <= CONFIG_MAX_WORKERS);

    const struct limiter_rules *rules = &config->limits;
    require(rules->burst > 0);
    for (size_t i = 0; i < rules->networks.count; i++) {
        const struct prefix_entry *entry = &rules->networks.entries[i];
        const struct prefix_entry *found = prefix_list_find(&rules->networks, entry->prefix);
        require(found && prefix_equal(found->prefix, entry->prefix));
        if (entry->value != LIMITER_EXEMPT && entry->value != LIMITER_DENIED)
            require(entry->value <= rules->registrar_count &&
                    rules->registrars[entry->value - 1].rate > 0);
    }

    const struct service *service = &config->service;
    for (size_t i = 0; i < service->policies.count; i++) {
        const struct zone_policy *policy = &service->policies.items[i];
        require(zone_policies_find(&service->policies, &policy->zone) == policy);
        for (size_t j = 0; j < policy->subzone_count; j++)
            require(name_is_below(&policy->subzones[j], &policy->zone));
    }
    for (size_t i = 0; i < service->property_count; i++)
        require(text_is_utf8(text_of(service->properties[i].value)));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    struct config *config = config_parse("a/b", (struct text){(const char *)data, size}, &error);
    if (config)
        check(config);
    else
        require(strncmp(error.message, "a/b:", 4) == 0 && !strpbrk(error.message, "\r\n\033"));
    config_free(config);
    return 0;
}
