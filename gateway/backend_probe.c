#include "client/gateway/survey.h"

#include "common/clock.h"

#define ZONES_FRESH_FOR (10 * CLOCK_SECOND)
#define HEALTH_FRESH_FOR CLOCK_SECOND
#define HEALTH_PER_ZONE (100 * CLOCK_MILLISECOND) /* each configured zone costs a question */

static bool add_authorities(struct namelist *zones, const struct dchk_call *call, bool top_level)
{
    const struct dchk_fact *fact;
    for (size_t i = 0; (fact = dchk_fact_at(call, i)); i++) {
        struct name zone;
        struct error error;
        if (strcmp(fact->key, "authority") == 0 && !name_parse(&zone, text_of(fact->value)) &&
            zone.length > 0 && (strchr(zone.text, '.') == NULL) == top_level &&
            !namelist_add(zones, name_text(&zone), &error))
            return false;
    }
    return true;
}

/* Top-level domains come first, as people expect. The old list stands if the server names none. */
static void learn_zones(struct gateway *gateway, const struct dchk_call *call)
{
    struct namelist zones = {0};
    if (add_authorities(&zones, call, true) && add_authorities(&zones, call, false) &&
        zones.count > 0) {
        namelist_free(&gateway->zones);
        gateway->zones = zones;
    } else {
        namelist_free(&zones);
    }
}

static void finish(struct survey *survey)
{
    survey->taken_at = clock_steady();
    for (struct visit *visit = LIST_FIRST(&survey->waiting); visit; visit = LIST_NEXT(visit, link))
        visit_resume(visit);
    LIST_INIT(&survey->waiting);
}

static void on_surveyed(void *context, struct dchk_call *call)
{
    struct gateway *gateway = context;
    struct survey *survey = &gateway->survey;
    survey->is_healthy = false;
    survey->trouble.message[0] = '\0';
    for (size_t i = 0; i < dchk_count(call); i++) {
        const struct dchk_answer *answer = dchk_answer_at(call, i);
        /* One registry's outage is no reason for a balancer to drop the gateway. */
        if (answer->cause == DCHK_CAUSE_NONE)
            survey->is_healthy = true;
        else if (!*survey->trouble.message)
            error_set(&survey->trouble, "%s", answer->reason);
    }
    if (!gateway->has_own_zones)
        learn_zones(gateway, call);
    dchk_call_free(call);
    survey->call = NULL;
    finish(survey);
}

void survey_start(struct gateway *gateway)
{
    struct survey *survey = &gateway->survey;
    if (survey->call)
        return;
    const struct namelist *zones = &gateway->zones;
    survey->call =
        gateway->has_own_zones
            ? dchk_start(gateway->client, zones->names, zones->count, on_surveyed, gateway)
            : dchk_describe(gateway->client, NULL, on_surveyed, gateway);
    if (!survey->call) {
        survey->is_healthy = error_set(&survey->trouble, "%s", dchk_error(gateway->client));
        finish(survey);
    }
}

static bool is_older(const struct survey *survey, int64_t age)
{
    return survey->taken_at == 0 || clock_steady() - survey->taken_at > age;
}

static bool wait_if_older(struct visit *visit, int64_t age)
{
    struct survey *survey = &visit->gateway->survey;
    if (visit->is_surveyed || !is_older(survey, age))
        return false;
    visit->is_surveyed = true;
    LIST_INSERT_HEAD(&survey->waiting, visit, link);
    visit_suspend(visit);
    survey_start(visit->gateway);
    return true;
}

bool survey_wait_for_zones(struct visit *visit)
{
    struct gateway *gateway = visit->gateway;
    if (gateway->zones.count == 0)
        return wait_if_older(visit, HEALTH_FRESH_FOR);
    if (!gateway->has_own_zones && is_older(&gateway->survey, ZONES_FRESH_FOR))
        survey_start(gateway); /* for those who come later */
    return false;
}

enum MHD_Result survey_respond_no_zones(struct visit *visit)
{
    const char *trouble = visit->gateway->survey.trouble.message;
    json_t *error = visit_error("no-zones", "the zones are not known: %s",
                                *trouble ? trouble : "the server names none");
    return visit_respond_json(visit, MHD_HTTP_SERVICE_UNAVAILABLE, error, NULL);
}

enum MHD_Result survey_serve_health(struct visit *visit)
{
    const struct gateway *gateway = visit->gateway;
    int64_t spread = gateway->has_own_zones ? (int64_t)gateway->zones.count * HEALTH_PER_ZONE : 0;
    if (wait_if_older(visit, spread > HEALTH_FRESH_FOR ? spread : HEALTH_FRESH_FOR))
        return MHD_YES;
    const struct survey *survey = &gateway->survey;
    char buffer[sizeof survey->trouble.message + 1];
    struct writer body = writer_on(buffer, sizeof buffer);
    writer_format(&body, "%s\n", survey->is_healthy ? "ok" : survey->trouble.message);
    return visit_respond(visit, survey->is_healthy ? MHD_HTTP_OK : MHD_HTTP_SERVICE_UNAVAILABLE,
                         VISIT_TEXT, writer_written(&body), NULL);
}

struct text survey_unicode(const char *zone, char buffer[NAME_MAX_UNICODE])
{
    struct name name;
    struct text unicode =
        name_parse(&name, text_of(zone)) ? TEXT("") : name_to_unicode(&name, buffer);
    return unicode.length > 0 ? unicode : text_of(zone);
}

enum MHD_Result survey_serve_zones(struct visit *visit)
{
    if (survey_wait_for_zones(visit))
        return MHD_YES;
    const struct namelist *zones = &visit->gateway->zones;
    if (zones->count == 0)
        return survey_respond_no_zones(visit);
    json_t *list = json_array();
    for (size_t i = 0; list && i < zones->count; i++) {
        char buffer[NAME_MAX_UNICODE];
        json_t *zone = json_pack("{ss ss}", "ascii", zones->names[i], "unicode",
                                 survey_unicode(zones->names[i], buffer).data);
        if (json_array_append_new(list, zone) != 0) {
            json_decref(list);
            list = NULL;
        }
    }
    return visit_respond_json(visit, MHD_HTTP_OK, json_pack("{so}", "zones", list), NULL);
}
