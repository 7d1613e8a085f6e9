#include "gateway/check.h"

#include <stdio.h>

#include "client/frontend/answer_json.h"
#include "common/clock.h"
#include "gateway/backend_probe.h"
#include "gateway/check_params.h"

#define BYTES_PER_NAME 4096

static json_t *render_result(const struct gateway *gateway, const struct dchk_answer *answer,
                             int64_t now)
{
    int64_t as_of = zone_ages_as_of(&gateway->ages, &gateway->zones, answer);
    json_t *age = as_of == DCHK_NO_TIME ? json_null() : json_integer(now > as_of ? now - as_of : 0);
    json_t *result = answer_json(answer);
    int failures = json_object_set_new_nocheck(result, "as_of", answer_json_time(as_of));
    failures |= json_object_set_new_nocheck(result, "age", age);
    if (!failures)
        return result;
    json_decref(result);
    return NULL;
}

static enum MHD_Result respond_with_results(struct http_request *request)
{
    struct gateway *gateway = request->gateway;
    for (size_t i = request->name_count; i < dchk_count(request->call); i++)
        zone_ages_learn(&gateway->ages, dchk_answer_at(request->call, i));

    int64_t now = clock_utc() / UTC_SECOND;
    json_t *results = json_array();
    for (size_t i = 0; results && i < request->name_count; i++) {
        const struct dchk_answer *answer = dchk_answer_at(request->call, i);
        gateway_metrics_answer(&gateway->metrics, answer);
        if (json_array_append_new(results, render_result(gateway, answer, now)) != 0) {
            json_decref(results);
            results = NULL;
        }
    }
    prometheus_observe(&gateway->metrics.check_time, clock_steady() - request->began_at, 1);
    return http_request_respond_json(request, MHD_HTTP_OK, json_pack("{so}", "results", results),
                                     NULL);
}

static enum MHD_Result respond_limited(struct http_request *request, unsigned wait)
{
    char seconds[sizeof "4294967295"];
    snprintf(seconds, sizeof seconds, "%u", wait > 0 ? wait : 1);
    json_t *error =
        http_request_error("rate-limited", "too many names: try again in %s s", seconds);
    return http_request_respond_json(request, MHD_HTTP_TOO_MANY_REQUESTS, error,
                                     HTTP_REQUEST_HEADERS("Retry-After", seconds));
}

static enum MHD_Result respond_bad(struct http_request *request, const struct error *error)
{
    return http_request_respond_json(request, MHD_HTTP_BAD_REQUEST,
                                     http_request_error("bad-request", "%s", error->message), NULL);
}

static void on_answered(void *context, struct dchk_call *call)
{
    (void)call;
    http_request_resume(context);
}

static enum MHD_Result ask(struct http_request *request, struct name_list *names,
                           struct bucket *bucket)
{
    struct gateway *gateway = request->gateway;
    struct error error;
    if (zone_ages_add_questions(&gateway->ages, &gateway->zones, names, &error))
        request->call =
            dchk_start(gateway->client, names->names, names->count, on_answered, request);
    if (!request->call)
        return http_request_respond_json(request, MHD_HTTP_INTERNAL_SERVER_ERROR, NULL, NULL);
    gateway_limiter_charge(&gateway->limiter, bucket, names->count);
    return http_request_suspend(request);
}

static enum MHD_Result place(struct http_request *request, struct check_params *params,
                             struct bucket *bucket)
{
    struct gateway *gateway = request->gateway;
    const struct gateway_limiter *limiter = &gateway->limiter;
    struct error error;
    bool is_readable = check_params_read(params, request, &error);
    request->name_count = check_params_size(params, &gateway->zones);
    bool is_admitted = gateway_limiter_wait(limiter, bucket, request->name_count) == 0;
    /* Reading a body is work, even in vain. Charged here, it is part of any Retry-After. */
    gateway_limiter_charge(limiter, bucket, request->body_length / BYTES_PER_NAME);

    if (!is_readable)
        return respond_bad(request, &error);
    if (params->labels.count > 0 && params->zones.count == 0) {
        if (backend_probe_wait_for_zones(request))
            return MHD_YES;
        if (gateway->zones.count == 0)
            return backend_probe_respond_no_zones(request);
    }
    if (request->name_count > GATEWAY_MAX_NAMES)
        return http_request_respond_json(request, MHD_HTTP_CONTENT_TOO_LARGE,
                                         http_request_error("too-many-names",
                                                            "%zu names, where %d is the most",
                                                            request->name_count, GATEWAY_MAX_NAMES),
                                         NULL);
    if (!is_admitted)
        return respond_limited(request, gateway_limiter_wait(limiter, bucket, request->name_count));
    if (!check_params_expand(params, &gateway->zones, &error))
        return respond_bad(request, &error);
    return ask(request, &params->names, bucket);
}

enum MHD_Result check_serve(struct http_request *request)
{
    if (request->call)
        return respond_with_results(request);

    struct gateway_limiter *limiter = &request->gateway->limiter;
    struct bucket *bucket = gateway_limiter_bucket(limiter, request->connection);
    unsigned wait = gateway_limiter_wait(limiter, bucket, 1);
    if (wait > 0)
        return respond_limited(request, wait);
    struct check_params params = {0};
    enum MHD_Result result = place(request, &params, bucket);
    check_params_free(&params);
    return result;
}
