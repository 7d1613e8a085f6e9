#include "tools/pin/forward.h"

#include "tools/pin/timer.h"

/* RFC 7858 section 3.1 lets a client with pins retry soon: it has nothing to fall back on. */
#define FAILURE_MEMORY (500 * CLOCK_MILLISECOND)

static void note_fault(struct forward_zone *zone, const char *fault)
{
    if (fault ? zone->fault && strcmp(fault, zone->fault) == 0 : !zone->fault)
        return;
    free(zone->fault);
    zone->fault = fault ? strdup(fault) : NULL;
    log_line(zone->forward->log, LOG_NAMES, "%s: %s", dname_format(&zone->name).text,
             fault ? fault : "answers again");
}

/* The servers to ask, or NULL. There is no other way for a query to leave. */
static struct server_set *pinned_servers(struct forward_zone *zone,
                                         const struct zone_finder_result *result)
{
    const struct delegation *found = result->zone;
    struct error error;
    if (!found) {
        error_set(&error, "%s", result->failure);
    } else if (!dname_equal(&found->zone, &zone->name)) {
        error_set(&error, "it is not delegated from %s", dname_format(&found->zone).text);
    } else if (!delegation_is_pinned(found)) {
        delegation_explain_no_pin(found, zone->forward->finder.tools.algorithm, &error);
    } else {
        zone->pin_count = ldns_rr_list_rr_count(found->servers->pins);
        return found->servers;
    }
    zone->pin_count = 0;
    note_fault(zone, error.message);
    return NULL;
}

static void finish(struct request *request, struct text reply)
{
    struct forward *forward = request->queue->context;
    prometheus_observe(&forward->durations, clock_steady() - request->arrived, 1);
    if (reply.length > 0) {
        forward->answered++;
        request_reply(request, reply);
    } else {
        forward->failed++;
        request_reply_error(request, LDNS_RCODE_SERVFAIL); /* section 4 of the draft */
    }
}

static void on_reply(void *context, const struct exchange_result *result)
{
    struct request *request = context;
    note_fault(request->context, result->message);
    finish(request, result->reply);
}

static void on_zone(void *context, const struct zone_finder_result *result)
{
    struct request *request = context;
    struct forward_zone *zone = request->context;
    struct server_set *servers = pinned_servers(zone, result);
    if (servers)
        exchange_start(&zone->forward->finder.exchanger, servers, request->query.bytes, on_reply,
                       request);
    else
        finish(request, TEXT(""));
}

static struct forward_zone *closest_zone(const struct forward *forward, const struct dname *name,
                                         unsigned labels)
{
    for (unsigned count = labels + 1; count-- > 0;) {
        const struct dname ancestor = dname_ancestor(name, count);
        struct forward_zone *zone =
            bsearch(&ancestor, forward->zones, forward->zone_count, sizeof *zone, dname_compare);
        if (zone)
            return zone;
    }
    return NULL;
}

static struct forward_zone *zone_for(const struct forward *forward,
                                     const struct message_query *query)
{
    if (query->class != LDNS_RR_CLASS_IN || query->type == LDNS_RR_TYPE_AXFR ||
        query->type == LDNS_RR_TYPE_IXFR)
        return NULL;
    const unsigned labels = dname_count_labels(&query->name);
    /* RFC 4035 section 3.1.4.1: a DS set belongs to the zone above, if that is here too. */
    struct forward_zone *above = query->type == LDNS_RR_TYPE_DS && labels > 0
                                     ? closest_zone(forward, &query->name, labels - 1)
                                     : NULL;
    return above ? above : closest_zone(forward, &query->name, labels);
}

static void on_request(struct request *request)
{
    struct forward *forward = request->queue->context;
    struct forward_zone *zone = request->context = zone_for(forward, &request->query);
    if (zone) {
        zone_finder_find(&forward->finder, &zone->name, on_zone, request);
    } else {
        forward->refused++;
        request_reply_error(request, LDNS_RCODE_REFUSED);
    }
}

static void on_first_lookup(void *context, const struct zone_finder_result *result)
{
    struct forward_zone *zone = context;
    pinned_servers(zone, result);
    timer_set(zone->forward->look_up, 0);
}

static void look_up_next(evutil_socket_t socket, short what, void *context)
{
    (void)socket, (void)what;
    struct forward *forward = context;
    if (forward->looked_up < forward->zone_count) {
        struct forward_zone *zone = &forward->zones[forward->looked_up++];
        zone_finder_find(&forward->finder, &zone->name, on_first_lookup, zone);
    }
}

bool forward_init(struct forward *forward, const struct zone_finder_options *options,
                  const struct dname *zones, size_t zone_count, struct log *log,
                  struct error *error)
{
    *forward = (struct forward){.queue = {.handler = on_request, .context = forward}, .log = log};
    if (!zone_finder_init(&forward->finder, options, FAILURE_MEMORY, error))
        return false;
    forward->zones = calloc(zone_count, sizeof *forward->zones);
    forward->look_up = evtimer_new(forward->finder.base, look_up_next, forward);
    if (!forward->zones || !forward->look_up)
        return error_set(error, "out of memory");
    for (size_t i = 0; i < zone_count; i++)
        forward->zones[i] = (struct forward_zone){.name = zones[i], .forward = forward};
    qsort(forward->zones, zone_count, sizeof *forward->zones, dname_compare);
    for (size_t i = 0; i < zone_count; i++)
        if (i == 0 || dname_compare(&forward->zones[i], &forward->zones[i - 1]) != 0)
            forward->zones[forward->zone_count++] = forward->zones[i];
    timer_set(forward->look_up, 0);
    return true;
}

void forward_deinit(struct forward *forward)
{
    timer_free(forward->look_up);
    zone_finder_deinit(&forward->finder);
    request_queue_clear(&forward->queue);
    for (size_t i = 0; i < forward->zone_count; i++)
        free(forward->zones[i].fault);
    free(forward->zones);
}
