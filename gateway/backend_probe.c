#include "gateway/backend_probe.h"

#include "common/clock.h"

#define ZONES_FRESH_FOR (10 * CLOCK_SECOND)
#define HEALTH_FRESH_FOR CLOCK_SECOND
#define HEALTH_PER_ZONE (100 * CLOCK_MILLISECOND) /* each configured zone costs a question */

static bool add_authorities(struct name_list *zones, const struct dchk_call *call, bool top_level)
{
    const struct dchk_fact *fact;
    for (size_t i = 0; (fact = dchk_fact_at(call, i)); i++) {
        struct name zone;
        struct error error;
        if (strcmp(fact->key, "authority") == 0 && !name_parse(&zone, text_of(fact->value)) &&
            zone.length > 0 && (strchr(zone.text, '.') == NULL) == top_level &&
            !name_list_add(zones, name_text(&zone), &error))
            return false;
    }
    return true;
}

/* Top-level domains come first, as people expect. The old list stands if the server names none. */
static void learn_zones(struct gateway *gateway, const struct dchk_call *call)
{
    struct name_list zones = {0};
    if (add_authorities(&zones, call, true) && add_authorities(&zones, call, false) &&
        zones.count > 0) {
        name_list_free(&gateway->zones);
        gateway->zones = zones;
    } else {
        name_list_free(&zones);
    }
}

static void finish(struct backend_probe *probe)
{
    probe->taken_at = clock_steady();
    for (struct http_request *request = LIST_FIRST(&probe->waiting); request;
         request = LIST_NEXT(request, link))
        http_request_resume(request);
    LIST_INIT(&probe->waiting);
}

static void on_surveyed(void *context, struct dchk_call *call)
{
    struct gateway *gateway = context;
    struct backend_probe *probe = &gateway->probe;
    probe->is_healthy = false;
    probe->trouble.message[0] = '\0';
    for (size_t i = 0; i < dchk_count(call); i++) {
        const struct dchk_answer *answer = dchk_answer_at(call, i);
        /* One registry's outage is no reason for a balancer to drop the gateway. */
        if (answer->cause == DCHK_CAUSE_NONE)
            probe->is_healthy = true;
        else if (!*probe->trouble.message)
            error_set(&probe->trouble, "%s", answer->reason);
    }
    if (!gateway->has_own_zones)
        learn_zones(gateway, call);
    dchk_call_free(call);
    probe->call = NULL;
    finish(probe);
}

void backend_probe_start(struct gateway *gateway)
{
    struct backend_probe *probe = &gateway->probe;
    if (probe->call)
        return;
    const struct name_list *zones = &gateway->zones;
    probe->call =
        gateway->has_own_zones
            ? dchk_start(gateway->client, zones->names, zones->count, on_surveyed, gateway)
            : dchk_describe(gateway->client, NULL, on_surveyed, gateway);
    if (!probe->call) {
        probe->is_healthy = error_set(&probe->trouble, "%s", dchk_error(gateway->client));
        finish(probe);
    }
}

static bool is_older(const struct backend_probe *probe, int64_t age)
{
    return probe->taken_at == 0 || clock_steady() - probe->taken_at > age;
}

static bool wait_if_older(struct http_request *request, int64_t age)
{
    struct backend_probe *probe = &request->gateway->probe;
    if (request->is_surveyed || !is_older(probe, age))
        return false;
    request->is_surveyed = true;
    LIST_INSERT_HEAD(&probe->waiting, request, link);
    http_request_suspend(request);
    backend_probe_start(request->gateway);
    return true;
}

bool backend_probe_wait_for_zones(struct http_request *request)
{
    struct gateway *gateway = request->gateway;
    if (gateway->zones.count == 0)
        return wait_if_older(request, HEALTH_FRESH_FOR);
    if (!gateway->has_own_zones && is_older(&gateway->probe, ZONES_FRESH_FOR))
        backend_probe_start(gateway); /* for those who come later */
    return false;
}

enum MHD_Result backend_probe_respond_no_zones(struct http_request *request)
{
    const char *trouble = request->gateway->probe.trouble.message;
    json_t *error = http_request_error("no-zones", "the zones are not known: %s",
                                       *trouble ? trouble : "the server names none");
    return http_request_respond_json(request, MHD_HTTP_SERVICE_UNAVAILABLE, error, NULL);
}

enum MHD_Result backend_probe_serve_health(struct http_request *request)
{
    const struct gateway *gateway = request->gateway;
    int64_t spread = gateway->has_own_zones ? (int64_t)gateway->zones.count * HEALTH_PER_ZONE : 0;
    if (wait_if_older(request, spread > HEALTH_FRESH_FOR ? spread : HEALTH_FRESH_FOR))
        return MHD_YES;
    const struct backend_probe *probe = &gateway->probe;
    char buffer[sizeof probe->trouble.message + 1];
    struct writer body = writer_on(buffer, sizeof buffer);
    writer_format(&body, "%s\n", probe->is_healthy ? "ok" : probe->trouble.message);
    return http_request_respond(request,
                                probe->is_healthy ? MHD_HTTP_OK : MHD_HTTP_SERVICE_UNAVAILABLE,
                                HTTP_REQUEST_TEXT, writer_written(&body), NULL);
}

struct text backend_probe_unicode(const char *zone, char buffer[NAME_MAX_UNICODE])
{
    struct name name;
    struct text unicode =
        name_parse(&name, text_of(zone)) ? TEXT("") : name_to_unicode(&name, buffer);
    return unicode.length > 0 ? unicode : text_of(zone);
}

enum MHD_Result backend_probe_serve_zones(struct http_request *request)
{
    if (backend_probe_wait_for_zones(request))
        return MHD_YES;
    const struct name_list *zones = &request->gateway->zones;
    if (zones->count == 0)
        return backend_probe_respond_no_zones(request);
    json_t *list = json_array();
    for (size_t i = 0; list && i < zones->count; i++) {
        char buffer[NAME_MAX_UNICODE];
        json_t *zone = json_pack("{ss ss}", "ascii", zones->names[i], "unicode",
                                 backend_probe_unicode(zones->names[i], buffer).data);
        if (json_array_append_new(list, zone) != 0) {
            json_decref(list);
            list = NULL;
        }
    }
    return http_request_respond_json(request, MHD_HTTP_OK, json_pack("{so}", "zones", list), NULL);
}
