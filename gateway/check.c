#include "gateway/check.h"

#include "client/frontend/answer_json.h"
#include "common/clock.h"
#include "gateway/check_params.h"
#include "gateway/zones.h"

static json_t *render_result(const struct dchk_answer *answer, int64_t now)
{
    const int64_t as_of = answer->as_of;
    struct dchk_answer shown = *answer;
    shown.reason = answer->public_reason;
    json_t *age = as_of == DCHK_NO_TIME ? json_null() : json_integer(now > as_of ? now - as_of : 0);
    json_t *result = answer_json(&shown);
    int failures = json_object_set_new_nocheck(result, "as_of", answer_json_time(as_of));
    failures |= json_object_set_new_nocheck(result, "age", age);
    if (!failures)
        return result;
    json_decref(result);
    return NULL;
}

static enum MHD_Result respond_with_results(struct http_request *request)
{
    int64_t now = clock_utc() / UTC_SECOND;
    json_t *results = json_array();
    for (size_t i = 0; results && i < dchk_count(request->call); i++) {
        if (json_array_append_new(results, render_result(dchk_answer_at(request->call, i), now)) !=
            0) {
            json_decref(results);
            results = NULL;
        }
    }
    return http_request_respond_json(request, MHD_HTTP_OK, json_pack("{so}", "results", results),
                                     NULL);
}

static enum MHD_Result respond_bad(struct http_request *request, const struct error *error)
{
    return http_request_respond_json(request, MHD_HTTP_BAD_REQUEST,
                                     http_request_error("bad-request", "%s", error->message), NULL);
}

/* As it stood before the body was charged, or a long one would never find the bucket full. */
static bool is_over_limit(struct http_request *request, size_t names)
{
    return !gateway_limiter_admits(&request->gateway->limiter, request->visitor, names,
                                   request->body_length / HTTP_REQUEST_BYTES_PER_NAME);
}

static enum MHD_Result ask(struct http_request *request, struct check_params *params)
{
    struct gateway *gateway = request->gateway;
    const struct name_list *zones = &gateway->zones.offered;
    struct error error;
    if (!check_params_read(params, request, &error))
        return respond_bad(request, &error);
    if (params->labels.count > 0 && params->zones.count == 0) {
        if (zones_wait(request))
            return MHD_YES;
        if (zones->count == 0)
            return zones_respond_none(request);
    }
    const size_t count = check_params_size(params, zones);
    if (count > GATEWAY_MAX_NAMES)
        return http_request_respond_json(request, MHD_HTTP_CONTENT_TOO_LARGE,
                                         http_request_error("too-many-names",
                                                            "%zu names, where %d is the most",
                                                            count, GATEWAY_MAX_NAMES),
                                         NULL);

    if (is_over_limit(request, count))
        return http_request_respond_limited(
            request, gateway_limiter_wait(&gateway->limiter, request->visitor, count));
    if (!check_params_expand(params, zones, &error))
        return respond_bad(request, &error);
    request->call =
        gateway_ask(gateway, request->visitor, &params->names, http_request_on_answered, request);
    return http_request_wait_for_call(request);
}

enum MHD_Result check_serve(struct http_request *request)
{
    if (request->call)
        return respond_with_results(request);
    if (is_over_limit(request, 1))
        return http_request_respond_limited(
            request, gateway_limiter_wait(&request->gateway->limiter, request->visitor, 1));
    struct check_params params = {0};
    enum MHD_Result result = ask(request, &params);
    check_params_free(&params);
    return result;
}
