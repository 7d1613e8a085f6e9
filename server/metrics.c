#include "server/metrics.h"

#include "common/clock.h"
#include "lookup/freshness.h"
#include "store/fleet.h"

static const char *const outcome_names[ANSWER_KINDS] = {
    [ANSWER_IGNORED] = "ignored",
    [ANSWER_RESULTS] = "results",
    [ANSWER_VERSIONS] = "versions",
    [ANSWER_SIZE] = "size",
    [ANSWER_DESCRIPTOR_ERROR] = "descriptor-error",
    [ANSWER_PAYLOAD_ERROR] = "payload-error",
    [ANSWER_SYSTEM_ERROR] = "system-error",
    [ANSWER_AUTHORITY_ERROR] = "authority-error",
};

static const char *const drop_names[SHARED_STATE_DROPS] = {
    [SHARED_STATE_PORT_ZERO] = "port-zero",
    [SHARED_STATE_DENIED] = "denied",
    [SHARED_STATE_SEND_FAILED] = "send-failed",
    [SHARED_STATE_BAD_PACKET] = "bad-packet",
};

/* Adds up one counter over all workers, given the first worker's. */
static uint64_t total(const struct shared_state *shared, const prometheus_counter *first)
{
    const ptrdiff_t offset = (const char *)first - (const char *)shared->workers;
    uint64_t sum = 0;
    for (size_t i = 0; i < shared->worker_count; i++)
        sum += *(const prometheus_counter *)((const char *)&shared->workers[i] + offset);
    return sum;
}

static void write_counter(struct writer *writer, const char *name, const char *help, uint64_t value)
{
    prometheus_integer(prometheus_begin(writer, name, "counter", help), NULL, value);
}

static void write_gauge(struct writer *writer, const char *name, const char *help, double value)
{
    prometheus_real(prometheus_begin(writer, name, "gauge", help), NULL, value);
}

static double seconds(utc_t microseconds)
{
    return (double)microseconds / UTC_SECOND;
}

static void write_requests(struct writer *writer, const struct shared_state *shared)
{
    const struct shared_state_worker *first = shared->workers;
    struct prometheus_family family =
        prometheus_begin(writer, "dchkd_requests_total", "counter", "Requests let in, by outcome.");
    for (size_t i = 0; i < ANSWER_KINDS; i++)
        prometheus_integer(family, PROMETHEUS_LABELS("outcome", outcome_names[i]),
                           total(shared, &first->requests[i]));
    write_counter(writer, "dchkd_fast_path_requests_total",
                  "Requests that got results without the general XML parser.",
                  total(shared, &first->fast_requests));
    write_counter(writer, "dchkd_received_bytes_total", "UDP payload received.",
                  total(shared, &first->bytes_in));
    write_counter(writer, "dchkd_sent_bytes_total", "UDP payload sent.",
                  total(shared, &first->bytes_out));
    write_counter(writer, "dchkd_xdp_received_total", "Packets received through AF_XDP.",
                  total(shared, &first->xdp_received));
    write_counter(writer, "dchkd_xdp_sent_total", "Replies sent through AF_XDP.",
                  total(shared, &first->xdp_sent));

    struct prometheus_histogram service_time = {0};
    for (size_t i = 0; i < shared->worker_count; i++)
        prometheus_merge(&service_time, &shared->workers[i].service_time);
    prometheus_write_histogram(writer, "dchkd_service_seconds",
                               "From taking a datagram off the socket to sending its batch.",
                               &service_time);
}

static void write_refusals(struct writer *writer, const struct instance *instance)
{
    const struct shared_state *shared = instance->shared;
    const struct shared_state_worker *first = shared->workers;
    struct prometheus_family family = prometheus_begin(writer, "dchkd_limited_total", "counter",
                                                       "Requests over a limit, by limit.");
    prometheus_integer(family, PROMETHEUS_LABELS("limit", "rate"),
                       total(shared, &first->over_rate));
    prometheus_integer(family, PROMETHEUS_LABELS("limit", "ceiling"),
                       total(shared, &first->over_ceiling));
    write_counter(writer, "dchkd_limit_errors_total",
                  "Limited requests that got the short error rather than silence.",
                  total(shared, &first->limit_errors));

    family = prometheus_begin(writer, "dchkd_dropped_total", "counter",
                              "Datagrams that got no reply for another reason than a limit.");
    for (size_t i = 0; i < SHARED_STATE_DROPS; i++)
        prometheus_integer(family, PROMETHEUS_LABELS("reason", drop_names[i]),
                           total(shared, &first->dropped[i]));
    prometheus_integer(family, PROMETHEUS_LABELS("reason", "kernel"),
                       sockets_kernel_drops(&instance->sockets) +
                           xdp_device_drops(instance->xdp.device));
}

static void write_results(struct prometheus_family family, const struct shared_state *shared,
                          const struct store_zone *zone)
{
    uint64_t sums[IRIS_RESULTS] = {0};
    for (size_t i = 0; i < shared->worker_count; i++) {
        const struct shared_state_zone *counters =
            shared_state_find_zone(&shared->workers[i], zone);
        for (size_t result = 0; counters && result < IRIS_RESULTS; result++)
            sums[result] += counters->results[result];
    }
    const char *name = zone ? name_string(&zone->name) : "(other)";
    for (size_t result = 0; result < IRIS_RESULTS; result++)
        prometheus_integer(family,
                           PROMETHEUS_LABELS("zone", name, "result", iris_result_names[result]),
                           sums[result]);
}

enum zone_gauge {
    ZONE_NAMES,
    ZONE_RESERVED,
    ZONE_AGE,
    ZONE_MAX_AGE,
    ZONE_FRESH,
    ZONE_GAP,
    ZONE_GAUGES
};

static const struct {
    const char *name, *help;
} zone_gauges[ZONE_GAUGES] = {
    [ZONE_NAMES] = {"dchkd_zone_names", "Names that are registered."},
    [ZONE_RESERVED] = {"dchkd_zone_reserved_names", "Names on the reserved list."},
    [ZONE_AGE] = {"dchkd_zone_age_seconds", "Time since the zone was last known to be complete."},
    [ZONE_MAX_AGE] = {"dchkd_zone_max_age_seconds", "The zone's max-age, if it has one."},
    [ZONE_FRESH] = {"dchkd_zone_fresh", "1 if the zone may call names free."},
    [ZONE_GAP] = {"dchkd_zone_gap",
                  "1 while the zone is known to lack changes, with the cause and the cure."},
};

static void write_zone_gauge(struct prometheus_family family, enum zone_gauge gauge,
                             const struct config *config, const struct store_zone *zone)
{
    const char *const *labels = PROMETHEUS_LABELS("zone", name_string(&zone->name));
    const struct zone_policy *policy = zone_policies_find(&config->service.policies, &zone->name);
    const int64_t max_age = policy->max_age;
    if (gauge == ZONE_NAMES)
        prometheus_integer(family, labels, zone->names);
    else if (gauge == ZONE_RESERVED)
        prometheus_integer(family, labels, zone->reserved);
    else if (gauge == ZONE_AGE && zone->complete != UTC_NONE)
        prometheus_real(family, labels, seconds(clock_utc() - zone->complete));
    else if (gauge == ZONE_MAX_AGE && max_age > 0)
        prometheus_real(family, labels, seconds(max_age));
    else if (gauge == ZONE_FRESH)
        prometheus_integer(family, labels,
                           freshness_of(policy, zone, NULL, clock_utc()) == FRESHNESS_FRESH);
    else if (gauge == ZONE_GAP && zone->gap.cause != GAP_NONE)
        prometheus_integer(family,
                           PROMETHEUS_LABELS("zone", name_string(&zone->name), "cause",
                                             gap_cause_name(zone->gap.cause), "cure",
                                             gap_cure(&zone->gap).text),
                           1);
}

static void write_zones(struct writer *writer, const struct instance *instance, struct store *store)
{
    size_t count = 0;
    const struct store_zone *zones = store ? store_zones(store, &count) : NULL;
    struct prometheus_family family = prometheus_begin(writer, "dchkd_lookups_total", "counter",
                                                       "Domain names asked, by zone and result.");
    write_results(family, instance->shared, NULL);
    for (size_t i = 0; i < count; i++)
        write_results(family, instance->shared, &zones[i]);

    for (enum zone_gauge gauge = 0; gauge < ZONE_GAUGES; gauge++) {
        family =
            prometheus_begin(writer, zone_gauges[gauge].name, "gauge", zone_gauges[gauge].help);
        for (size_t i = 0; i < count; i++)
            write_zone_gauge(family, gauge, instance_config(instance), &zones[i]);
    }
}

static void write_fleet(struct writer *writer, struct store *store)
{
    struct fleet_state state;
    struct error error;
    if (!store || !store_fleet_state(store, &state, &error) || state.role == FLEET_ALONE)
        return;
    prometheus_integer(
        prometheus_begin(writer, "dchkd_fleet_info", "gauge", "The database's part in a fleet."),
        PROMETHEUS_LABELS("role", state.role == FLEET_SOURCE ? "source" : "node"), 1);
    write_gauge(writer, "dchkd_fleet_position", "The last journal entry published or applied.",
                (double)state.position);
    write_gauge(writer, "dchkd_fleet_backlog", "Journal entries known to lie after that.",
                (double)state.backlog);
    if (state.synced != UTC_NONE)
        write_gauge(writer, "dchkd_fleet_lag_seconds",
                    "Time since all that the source had was published, or applied here.",
                    seconds(clock_utc() - state.synced));
}

static void write_process(struct writer *writer, const struct instance *instance)
{
    prometheus_integer(prometheus_begin(writer, "dchkd_build_info", "gauge", "The version."),
                       PROMETHEUS_LABELS("version", DCHKD_VERSION), 1);
    write_gauge(writer, "dchkd_start_time_seconds", "When the server started, in Unix time.",
                seconds(instance->started));
    write_gauge(writer, "dchkd_workers", "Workers that are running.", instance->workers_running);
    write_counter(writer, "dchkd_worker_restarts_total", "Workers that ended and were replaced.",
                  instance->worker_restarts);
    write_counter(writer, "dchkd_reloads_total", "Configurations loaded since the first.",
                  instance->reloads);
    write_gauge(writer, "dchkd_last_reload_failed", "1 if the last reload was refused.",
                instance->last_reload_failed);
    write_gauge(writer, "dchkd_limits_enforced", "0 if limits are off or only logged.",
                instance_config(instance)->limits.rate > 0 &&
                    !instance_config(instance)->limits.log_only);
    write_counter(writer, "dchkd_log_lines_lost_total",
                  "Log lines that were over a cap, or that stderr would not take.",
                  log_lost(instance->log));
}

void metrics_write(struct writer *writer, const struct instance *instance, struct store *store,
                   bool is_healthy)
{
    write_gauge(writer, "dchkd_healthy", "1 if /healthz succeeds.", is_healthy);
    write_requests(writer, instance->shared);
    write_refusals(writer, instance);
    write_zones(writer, instance, store);
    write_fleet(writer, store);
    write_process(writer, instance);
}
