#include "gateway/metrics.h"

#include <stdio.h>

#include "common/clock.h"

void gateway_metrics_check(struct gateway_metrics *metrics, const struct dchk_call *call,
                           int64_t began_at)
{
    for (size_t i = 0; i < dchk_count(call); i++) {
        const struct dchk_answer *answer = dchk_answer_at(call, i);
        if ((size_t)answer->result < COUNT_OF(metrics->results))
            metrics->results[answer->result]++;
        if ((size_t)answer->cause < COUNT_OF(metrics->causes))
            metrics->causes[answer->cause]++;
    }
    prometheus_observe(&metrics->check_time, clock_steady() - began_at, 1);
}

void gateway_metrics_write(struct writer *writer, const struct gateway_metrics *metrics,
                           size_t waiting)
{
    struct prometheus_family family = prometheus_begin(
        writer, "dchk_gateway_responses_total", "counter", "HTTP responses, by status code.");
    for (unsigned status = 0; status < GATEWAY_METRICS_STATUSES; status++) {
        char code[sizeof "599"];
        if (metrics->responses[status] == 0 && status != 200 && status != 429)
            continue;
        snprintf(code, sizeof code, "%u", status);
        prometheus_integer(family, PROMETHEUS_LABELS("code", code), metrics->responses[status]);
    }

    family = prometheus_begin(writer, "dchk_gateway_whois_replies_total", "counter",
                              "WHOIS replies, by whether the name was checked.");
    prometheus_integer(family, PROMETHEUS_LABELS("outcome", "answered"), metrics->whois_answered);
    prometheus_integer(family, PROMETHEUS_LABELS("outcome", "refused"), metrics->whois_refused);

    family = prometheus_begin(writer, "dchk_gateway_names_total", "counter",
                              "Names checked, by result.");
    for (enum dchk_result result = 0; result < COUNT_OF(metrics->results); result++)
        prometheus_integer(family, PROMETHEUS_LABELS("result", dchk_result_name(result)),
                           metrics->results[result]);

    family = prometheus_begin(writer, "dchk_gateway_unknown_total", "counter",
                              "Names whose result was unknown, by cause.");
    for (enum dchk_cause cause = DCHK_CAUSE_NONE + 1; cause < COUNT_OF(metrics->causes); cause++)
        prometheus_integer(family, PROMETHEUS_LABELS("cause", dchk_cause_name(cause)),
                           metrics->causes[cause]);

    family = prometheus_begin(writer, "dchk_gateway_waiting_requests", "gauge",
                              "Requests that are waiting for a server.");
    prometheus_integer(family, NULL, waiting);

    prometheus_write_histogram(writer, "dchk_gateway_check_duration_seconds",
                               "Time from a check's request to its response.",
                               &metrics->check_time);
}
