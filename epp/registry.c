#include "epp/registry.h"

#include "common/clock.h"
#include "lookup/freshness.h"

#define FAILURE_LASTS (10 * CLOCK_SECOND)

void epp_registry_configure(struct epp_registry *registry, struct zone_config config)
{
    if (!text_equal(text_of(config.database), text_of(registry->config.database))) {
        store_watch_close(&registry->database);
        registry->database =
            (struct store_watch){.program = "dchk-epp", .opens = registry->database.opens};
    }
    zone_config_free(&registry->config);
    registry->config = config;
    registry->database.directory = config.database;
}

bool epp_registry_open(struct epp_registry *registry, struct error *error)
{
    store_watch_close(&registry->database);
    struct store *store = store_watch_begin(&registry->database);
    registry->opens_told = registry->database.opens;
    if (store)
        store_read_end(store);
    else
        *error = registry->database.fault;
    return store;
}

void epp_registry_close(struct epp_registry *registry)
{
    store_watch_close(&registry->database);
    zone_config_free(&registry->config);
}

static void log_changes(struct epp_registry *registry)
{
    const struct store_watch *database = &registry->database;
    const unsigned current = database->store ? database->opens : 0;
    if (current == registry->opens_told)
        return;
    registry->opens_told = current;
    if (database->store)
        log_line(registry->log, LOG_DATABASE, "%s: answering from the new database",
                 database->directory);
    else
        log_line(registry->log, LOG_DATABASE, "answering 2400: %s", database->fault.message);
}

void epp_registry_look_after(struct epp_registry *registry)
{
    struct error damage;
    if (!store_watch_tick(&registry->database, &damage))
        epp_registry_fail(registry, &damage);
    log_changes(registry);
}

struct store *epp_registry_view(struct epp_registry *registry)
{
    struct store *store = store_watch_begin(&registry->database);
    log_changes(registry);
    return store;
}

void epp_registry_fail(struct epp_registry *registry, const struct error *failure)
{
    registry->failure = *failure;
    registry->failing_until = clock_steady() + FAILURE_LASTS;
    log_line(registry->log, LOG_DATABASE, "%s", failure->message);
}

void epp_registry_write_faults(struct epp_registry *registry, struct writer *faults)
{
    if (clock_steady() < registry->failing_until)
        writer_format(faults, "%s\n", registry->failure.message);
    struct store *store = epp_registry_view(registry);
    if (!store) {
        writer_format(faults, "%s\n", registry->database.fault.message);
        return;
    }
    size_t count = 0;
    const struct store_zone *zones = store_zones(store, &count);
    if (count == 0)
        WRITER_LITERAL(faults, "the database has no zones\n");
    for (size_t i = 0; i < count; i++) {
        const struct freshness_fault fault =
            freshness_fault(&registry->config.policies, &zones[i], clock_utc());
        if (fault.text[0] != '\0')
            writer_format(faults, "%s\n", fault.text);
    }
    store_read_end(store);
}
