#include "gateway/health.h"

#include "common/clock.h"

#define FRESH_FOR CLOCK_SECOND
#define TIME_PER_ZONE (100 * CLOCK_MILLISECOND) /* each configured zone costs a question */

static void on_probed(void *context, struct dchk_call *call)
{
    struct gateway *gateway = context;
    struct gateway_health *health = &gateway->health;
    const bool was_well = health->is_well || health->heard_at == 0;
    /* One registry's outage is no reason for a balancer to drop the gateway. */
    health->is_well = false;
    for (size_t i = 0; i < dchk_count(call); i++)
        health->is_well |= dchk_answer_at(call, i)->cause == DCHK_CAUSE_NONE;

    /* Only the log may name the server. */
    const struct dchk_answer *first = dchk_answer_at(call, 0);
    if (!health->is_well)
        error_set(&health->trouble, "%s", first->public_reason);
    if (was_well && !health->is_well)
        log_line(gateway->log, LOG_SOCKETS, "no server answers: %s",
                 error_quote(text_of(first->reason)).text);
    if (!was_well && health->is_well)
        log_line(gateway->log, LOG_SOCKETS, "a server answers again");

    dchk_call_free(call);
    health->call = NULL;
    health->heard_at = clock_steady();
    http_request_resume_all(&health->waiting);
}

static bool is_stale(const struct gateway *gateway)
{
    const int64_t spread = (int64_t)gateway->zones.configured.count * TIME_PER_ZONE;
    return gateway->health.heard_at == 0 ||
           clock_steady() - gateway->health.heard_at > (spread > FRESH_FOR ? spread : FRESH_FOR);
}

enum MHD_Result health_serve(struct http_request *request)
{
    struct gateway *gateway = request->gateway;
    struct gateway_health *health = &gateway->health;
    if (!request->has_waited && is_stale(gateway)) {
        const struct name_list *zones = &gateway->zones.configured;
        if (!health->call)
            health->call =
                zones->count > 0
                    ? dchk_start(gateway->client, zones->names, zones->count, on_probed, gateway)
                    : dchk_identify(gateway->client, NULL, on_probed, gateway);
        if (!health->call)
            return http_request_respond_json(request, MHD_HTTP_INTERNAL_SERVER_ERROR, NULL, NULL);
        http_request_wait_in(request, &health->waiting);
        return MHD_YES;
    }
    char buffer[sizeof health->trouble.message + 1];
    struct writer body = writer_on(buffer, sizeof buffer);
    writer_format(&body, "%s\n", health->is_well ? "ok" : health->trouble.message);
    return http_request_respond(request,
                                health->is_well ? MHD_HTTP_OK : MHD_HTTP_SERVICE_UNAVAILABLE,
                                HTTP_REQUEST_TEXT, writer_written(&body), NULL);
}
