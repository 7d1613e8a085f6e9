#include "tools/pin/forward_metrics.h"

#include "tools/pin/forward.h"

static void write_queries(const struct forward *forward, struct writer *page)
{
    const struct request_queue *queue = &forward->queue;
    struct prometheus_family family =
        prometheus_begin(page, "dchk_pin_queries_total", "counter", "Messages from clients.");
    prometheus_integer(family, PROMETHEUS_LABELS("transport", "udp"), queue->counts.udp);
    prometheus_integer(family, PROMETHEUS_LABELS("transport", "tcp"), queue->counts.tcp);

    const struct {
        const char *result;
        uint64_t count;
    } results[] = {{"answered", forward->answered},
                   {"failed", forward->failed},
                   {"refused", forward->refused},
                   {"malformed", queue->counts.malformed},
                   {"overloaded", queue->counts.overloaded}};
    family = prometheus_begin(page, "dchk_pin_results_total", "counter", "What became of them.");
    for (size_t i = 0; i < COUNT_OF(results); i++)
        prometheus_integer(family, PROMETHEUS_LABELS("result", results[i].result),
                           results[i].count);

    prometheus_integer(prometheus_begin(page, "dchk_pin_truncated_total", "counter",
                                        "Answers that were too long for the client's datagram."),
                       NULL, queue->counts.truncated);
    prometheus_write_histogram(page, "dchk_pin_query_seconds",
                               "From a query's arrival to its answer or failure.",
                               &forward->durations);
}

static void write_zones(const struct forward *forward, struct writer *page)
{
    const struct forward_zone *end = forward->zones + forward->zone_count;
    struct prometheus_family family = prometheus_begin(page, "dchk_pin_zone_pins", "gauge",
                                                       "Pins in the zone's validated DS set.");
    for (const struct forward_zone *zone = forward->zones; zone < end; zone++)
        prometheus_integer(family, PROMETHEUS_LABELS("zone", dname_format(&zone->name).text),
                           zone->pin_count);
    family = prometheus_begin(page, "dchk_pin_zone_failing", "gauge",
                              "1 if the zone's last query or lookup failed.");
    for (const struct forward_zone *zone = forward->zones; zone < end; zone++)
        prometheus_integer(family, PROMETHEUS_LABELS("zone", dname_format(&zone->name).text),
                           zone->fault != NULL);
}

static void write_servers(const struct forward *forward, struct prometheus_family family,
                          bool counts_failures)
{
    for (const struct upstream *server = SLIST_FIRST(&forward->finder.exchanger.pool.members);
         server; server = SLIST_NEXT(server, link))
        if (server->uses_tls)
            prometheus_integer(family,
                               PROMETHEUS_LABELS("server", address_format(&server->address).text),
                               counts_failures ? server->failures : server->handshakes);
}

static bool write_health(const struct forward *forward, struct writer *page)
{
    bool is_healthy = true;
    for (size_t i = 0; i < forward->zone_count; i++) {
        const struct forward_zone *zone = &forward->zones[i];
        if (zone->fault)
            writer_format(page, "%s: %s\n", dname_format(&zone->name).text, zone->fault);
        is_healthy &= !zone->fault;
    }
    return is_healthy;
}

bool forward_metrics_page(void *context, bool wants_metrics, struct writer *page)
{
    const struct forward *forward = context;
    if (!wants_metrics)
        return write_health(forward, page);
    write_queries(forward, page);
    write_zones(forward, page);
    write_servers(forward,
                  prometheus_begin(page, "dchk_pin_handshakes_total", "counter",
                                   "TLS connections made, whether or not the key was pinned."),
                  false);
    write_servers(forward,
                  prometheus_begin(page, "dchk_pin_connection_failures_total", "counter",
                                   "TLS connections that were refused or timed out."),
                  true);
    return true;
}
