#include "server/health.h"

#include "common/clock.h"
#include "lookup/freshness.h"
#include "store/map_guard.h"

#define LONGEST_SILENCE (5 * CLOCK_SECOND) /* of a worker, which reports every second */
#define MOST_WARNINGS 20                   /* of one kind */
#define FAILURE_LASTS (10 * CLOCK_SECOND)

struct store *health_open_view(const struct config_startup *config, struct error *error)
{
    struct store *store = map_guard_open("dchkd", config->database, STORE_READ, error);
    if (store && store_read_begin(store, error))
        return store;
    map_guard_close(store);
    return NULL;
}

void health_close_view(struct store *store)
{
    if (store)
        store_read_end(store);
    map_guard_close(store);
}

/* The workers speak for themselves: what the supervisor can open proves nothing about them. */
static const char *fault_of_worker(const struct shared_state_worker *worker)
{
    const int64_t failed_at = worker->failed_at;
    if (clock_steady() - worker->alive_at > LONGEST_SILENCE)
        return "is not running";
    if (worker->lacks_database)
        return "has no database";
    if (failed_at != 0 && clock_steady() - failed_at < FAILURE_LASTS)
        return "has just failed to read the database";
    return NULL;
}

bool health_check(const struct instance *instance, struct store *store, const struct error *reason,
                  struct writer *faults)
{
    const size_t before = faults->length;
    size_t count = 0;
    const struct store_zone *zones = store ? store_zones(store, &count) : NULL;
    if (count == 0)
        writer_format(faults, "%s\n", store ? "the database has no zones" : reason->message);
    for (size_t i = 0; i < count; i++) {
        const struct freshness_fault fault =
            freshness_fault(&instance_config(instance)->service.policies, &zones[i], clock_utc());
        if (fault.text[0])
            writer_format(faults, "%s\n", fault.text);
    }
    for (size_t i = 0; i < instance->shared->worker_count; i++) {
        const char *fault = fault_of_worker(&instance->shared->workers[i]);
        if (fault)
            writer_format(faults, "worker %zu %s\n", i + 1, fault);
    }
    return faults->length == before && !faults->overflow;
}

static void warn_of_no_max_age(struct log *log, const struct zone_policies *policies,
                               const struct store_zone *zones, size_t count)
{
    size_t unlimited = 0;
    for (size_t i = 0; i < count; i++)
        if (zone_policies_find(policies, &zones[i].name)->max_age == 0 &&
            unlimited++ < MOST_WARNINGS)
            log_line(log, LOG_EVENTS,
                     "warning: zone %s has no max-age, so it will go on calling names free if its "
                     "imports or heartbeats stop",
                     name_string(&zones[i].name));
    if (unlimited > MOST_WARNINGS)
        log_line(log, LOG_EVENTS, "warning: %zu zones in all have no max-age", unlimited);
}

void health_warn(struct log *log, const char *path, const struct config *config,
                 struct store *store)
{
    for (size_t i = 0; i < config->warnings.count; i++)
        log_line(log, LOG_EVENTS, "warning: %s", config->warnings.messages[i]);
    if (!store)
        return;
    for (size_t i = 0; i < config->service.policies.count; i++) {
        const struct name *zone = &config->service.policies.items[i].zone;
        if (!store_zone_named(store, zone))
            log_line(log, LOG_EVENTS,
                     "warning: %s: [zone %s] applies to nothing: the database has no such zone",
                     path, name_string(zone));
    }
    size_t count = 0;
    const struct store_zone *zones = store_zones(store, &count);
    if (count == 0)
        log_line(log, LOG_EVENTS, "warning: the database has no zones; see dchk-db import");
    for (size_t i = 0; i < count; i++) {
        const struct freshness_fault fault =
            freshness_fault(&config->service.policies, &zones[i], clock_utc());
        if (fault.text[0])
            log_line(log, LOG_EVENTS, "warning: %s%s", fault.text,
                     strchr(fault.text, ';') ? "" : ", so it calls no name free");
    }
    warn_of_no_max_age(log, &config->service.policies, zones, count);
}
