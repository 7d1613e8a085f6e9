#include "gateway/zones.h"

bool zones_wait(struct http_request *request)
{
    struct gateway *gateway = request->gateway;
    if (request->has_waited)
        return false;
    zone_list_refresh(&gateway->zones);
    if (!zone_list_is_due(&gateway->zones))
        return false;
    http_request_wait_in(request, &gateway->waiting_for_zones);
    return true;
}

void zones_resume(struct gateway *gateway)
{
    if (!zone_list_is_due(&gateway->zones))
        http_request_resume_all(&gateway->waiting_for_zones);
}

int64_t zones_due_at(const struct gateway *gateway)
{
    const bool is_timed =
        !LIST_EMPTY(&gateway->waiting_for_zones) && gateway->zones.offered.count > 0;
    return is_timed ? gateway->zones.patient_until : GATEWAY_NEVER;
}

enum MHD_Result zones_respond_none(struct http_request *request)
{
    json_t *error = http_request_error("no-zones", "the zones are not known: %s",
                                       request->gateway->zones.trouble.message);
    return http_request_respond_json(request, MHD_HTTP_SERVICE_UNAVAILABLE, error, NULL);
}

enum MHD_Result zones_serve(struct http_request *request)
{
    if (zones_wait(request))
        return MHD_YES;
    const struct name_list *zones = &request->gateway->zones.offered;
    if (zones->count == 0)
        return zones_respond_none(request);
    json_t *list = json_array();
    for (size_t i = 0; list && i < zones->count; i++) {
        char buffer[NAME_MAX_UNICODE];
        json_t *zone = json_pack("{ss ss}", "ascii", zones->names[i], "unicode",
                                 zone_list_unicode(zones->names[i], buffer).data);
        if (json_array_append_new(list, zone) != 0) {
            json_decref(list);
            list = NULL;
        }
    }
    json_t *body = json_pack("{so ss?}", "zones", list, "buy_url", request->gateway->buy_url);
    return http_request_respond_json(request, MHD_HTTP_OK, body, NULL);
}
