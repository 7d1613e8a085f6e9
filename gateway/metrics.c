#include "client/gateway/meter.h"

#include <stdio.h>

void meter_answer(struct meter *meter, const struct dchk_answer *answer)
{
    if ((size_t)answer->result < COUNT_OF(meter->results))
        meter->results[answer->result]++;
    if ((size_t)answer->cause < COUNT_OF(meter->causes))
        meter->causes[answer->cause]++;
}

void meter_write(struct writer *writer, const struct meter *meter, size_t waiting)
{
    struct prometheus_family family = prometheus_begin(
        writer, "dchk_gateway_responses_total", "counter", "HTTP responses, by status code.");
    for (unsigned status = 0; status < METER_STATUSES; status++) {
        char code[sizeof "599"];
        if (meter->responses[status] == 0 && status != 200 && status != 429)
            continue;
        snprintf(code, sizeof code, "%u", status);
        prometheus_integer(family, PROMETHEUS_LABELS("code", code), meter->responses[status]);
    }

    family = prometheus_begin(writer, "dchk_gateway_names_total", "counter",
                              "Names checked, by result.");
    for (enum dchk_result result = 0; result < COUNT_OF(meter->results); result++)
        prometheus_integer(family, PROMETHEUS_LABELS("result", dchk_result_name(result)),
                           meter->results[result]);

    family = prometheus_begin(writer, "dchk_gateway_unknown_total", "counter",
                              "Names whose result was unknown, by cause.");
    for (enum dchk_cause cause = DCHK_CAUSE_NONE + 1; cause < COUNT_OF(meter->causes); cause++)
        prometheus_integer(family, PROMETHEUS_LABELS("cause", dchk_cause_name(cause)),
                           meter->causes[cause]);

    family = prometheus_begin(writer, "dchk_gateway_waiting_requests", "gauge",
                              "HTTP requests that are waiting for a server.");
    prometheus_integer(family, NULL, waiting);

    prometheus_write_histogram(writer, "dchk_gateway_check_duration_seconds",
                               "Time from a check's request to its response.", &meter->check_time);
}
