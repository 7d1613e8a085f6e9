#include "client/gateway/check.h"

#include <stdio.h>

#include "client/gateway/order.h"
#include "client/gateway/survey.h"
#include "client/render.h"
#include "common/clock.h"

#define BYTES_PER_NAME 4096

static json_t *render_result(const struct gateway *gateway, const struct dchk_answer *answer,
                             int64_t now)
{
    int64_t as_of = ages_as_of(&gateway->ages, &gateway->zones, answer);
    json_t *age = as_of == DCHK_NO_TIME ? json_null() : json_integer(now > as_of ? now - as_of : 0);
    json_t *result = render_answer(answer);
    int failures = json_object_set_new_nocheck(result, "as_of", render_json_time(as_of));
    failures |= json_object_set_new_nocheck(result, "age", age);
    if (!failures)
        return result;
    json_decref(result);
    return NULL;
}

static enum MHD_Result respond_with_results(struct visit *visit)
{
    struct gateway *gateway = visit->gateway;
    for (size_t i = visit->name_count; i < dchk_count(visit->call); i++)
        ages_learn(&gateway->ages, dchk_answer_at(visit->call, i));

    int64_t now = clock_utc() / UTC_SECOND;
    json_t *results = json_array();
    for (size_t i = 0; results && i < visit->name_count; i++) {
        const struct dchk_answer *answer = dchk_answer_at(visit->call, i);
        meter_answer(&gateway->meter, answer);
        if (json_array_append_new(results, render_result(gateway, answer, now)) != 0) {
            json_decref(results);
            results = NULL;
        }
    }
    prometheus_observe(&gateway->meter.check_time, clock_steady() - visit->began_at, 1);
    return visit_respond_json(visit, MHD_HTTP_OK, json_pack("{so}", "results", results), NULL);
}

static enum MHD_Result respond_limited(struct visit *visit, unsigned wait)
{
    char seconds[sizeof "4294967295"];
    snprintf(seconds, sizeof seconds, "%u", wait > 0 ? wait : 1);
    json_t *error = visit_error("rate-limited", "too many names: try again in %s s", seconds);
    return visit_respond_json(visit, MHD_HTTP_TOO_MANY_REQUESTS, error,
                              VISIT_HEADERS("Retry-After", seconds));
}

static enum MHD_Result respond_bad(struct visit *visit, const struct error *error)
{
    return visit_respond_json(visit, MHD_HTTP_BAD_REQUEST,
                              visit_error("bad-request", "%s", error->message), NULL);
}

static void on_answered(void *context, struct dchk_call *call)
{
    (void)call;
    visit_resume(context);
}

static enum MHD_Result ask(struct visit *visit, struct namelist *names, struct bucket *bucket)
{
    struct gateway *gateway = visit->gateway;
    struct error error;
    if (ages_add_questions(&gateway->ages, &gateway->zones, names, &error))
        visit->call = dchk_start(gateway->client, names->names, names->count, on_answered, visit);
    if (!visit->call)
        return visit_respond_json(visit, MHD_HTTP_INTERNAL_SERVER_ERROR, NULL, NULL);
    admission_charge(&gateway->admission, bucket, names->count);
    return visit_suspend(visit);
}

static enum MHD_Result place(struct visit *visit, struct order *order, struct bucket *bucket)
{
    struct gateway *gateway = visit->gateway;
    const struct admission *admission = &gateway->admission;
    struct error error;
    bool is_readable = order_read(order, visit, &error);
    visit->name_count = order_size(order, &gateway->zones);
    bool is_admitted = admission_wait(admission, bucket, visit->name_count) == 0;
    /* Reading a body is work, even in vain. Charged here, it is part of any Retry-After. */
    admission_charge(admission, bucket, visit->body_length / BYTES_PER_NAME);

    if (!is_readable)
        return respond_bad(visit, &error);
    if (order->labels.count > 0 && order->zones.count == 0) {
        if (survey_wait_for_zones(visit))
            return MHD_YES;
        if (gateway->zones.count == 0)
            return survey_respond_no_zones(visit);
    }
    if (visit->name_count > GATEWAY_MAX_NAMES)
        return visit_respond_json(visit, MHD_HTTP_CONTENT_TOO_LARGE,
                                  visit_error("too-many-names", "%zu names, where %d is the most",
                                              visit->name_count, GATEWAY_MAX_NAMES),
                                  NULL);
    if (!is_admitted)
        return respond_limited(visit, admission_wait(admission, bucket, visit->name_count));
    if (!order_expand(order, &gateway->zones, &error))
        return respond_bad(visit, &error);
    return ask(visit, &order->names, bucket);
}

enum MHD_Result check_serve(struct visit *visit)
{
    if (visit->call)
        return respond_with_results(visit);

    struct admission *admission = &visit->gateway->admission;
    struct bucket *bucket = admission_bucket(admission, visit->connection);
    unsigned wait = admission_wait(admission, bucket, 1);
    if (wait > 0)
        return respond_limited(visit, wait);
    struct order order = {0};
    enum MHD_Result result = place(visit, &order, bucket);
    order_free(&order);
    return result;
}
