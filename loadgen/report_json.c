/* The keys are described in docs/loadgen.md. Keys may be added, but none may change its meaning. */
#include "loadgen/report.h"

#include <jansson.h>

static double microseconds(int64_t nanoseconds)
{
    return (double)nanoseconds / 1000;
}

/* Each builder returns NULL when out of memory, and json_pack() passes that on. */

static json_t *append(json_t *array, json_t *item)
{
    if (json_array_append_new(array, item) == 0)
        return array;
    json_decref(array);
    return NULL;
}

static json_t *put(json_t *object, const char *key, json_t *value)
{
    if (json_object_set_new(object, key, value) == 0)
        return object;
    json_decref(object);
    return NULL;
}

static json_t *build_latency(const struct latency *latency)
{
    json_t *object = json_pack("{sf sf}", "min", microseconds(latency->min), "mean",
                               microseconds(latency_mean(latency)));
    for (size_t i = 0; i < COUNT_OF(report_percentiles); i++) {
        int64_t time = latency_quantile(latency, report_percentiles[i].share);
        object = put(object, report_percentiles[i].key, json_real(microseconds(time)));
    }
    return put(object, "max", json_real(microseconds(latency->max)));
}

static json_t *build_examples(const struct stats_examples *examples)
{
    json_t *array = json_array();
    for (size_t i = 0; i < examples->count; i++)
        array = append(array, json_string(examples->reasons[i].message));
    return array;
}

static json_t *build_results(const struct stats_counts *counts)
{
    json_t *object = json_object();
    for (size_t i = 0; i < IRIS_RESULTS; i++)
        object = put(object, iris_result_names[i], json_integer((json_int_t)counts->results[i]));
    return object;
}

static json_t *build_brief_latency(int64_t p50, int64_t p99, int64_t max)
{
    return json_pack("{sf sf sf}", "p50", microseconds(p50), "p99", microseconds(p99), "max",
                     microseconds(max));
}

static json_t *build_timeline(const struct stats *stats)
{
    json_t *array = json_array();
    for (size_t i = 0; i < stats->moment_count; i++) {
        const struct stats_moment *moment = &stats->moments[i];
        array =
            append(array, json_pack("{sf sf sf sf so}", "second", moment->end, "offered",
                                    moment->offered, "qps", moment->answered, "loss_percent",
                                    stats_moment_loss(moment), "latency_us",
                                    build_brief_latency(moment->p50, moment->p99, moment->max)));
    }
    return array;
}

static json_t *build_search(const struct rate_search *search)
{
    json_t *steps = json_array();
    for (size_t i = 0; i < search->step_count; i++) {
        const struct rate_search_step *step = &search->steps[i];
        steps = append(steps, json_pack("{sf sf sf so ss}", "offered", step->rate, "qps", step->qps,
                                        "loss_percent", step->loss, "latency_us",
                                        build_brief_latency(step->p50, step->p99, step->max),
                                        "verdict", stats_result_name(step->verdict)));
    }
    return json_pack("{sf so}", "rate", search->passed, "steps", steps);
}

static json_t *build(const struct report *summary)
{
    const struct stats *stats = summary->stats;
    const struct stats_counts *counts = &stats->counts;
    const struct {
        const char *key;
        uint64_t count;
    } numbers[] = {
        {"sent", counts->sent},
        {"answered", counts->answered},
        {"lost", counts->lost},
        {"late", counts->late},
        {"limited", counts->limited},
        {"errors", counts->errors},
        {"wrong", counts->wrong},
        {"stale", counts->stale},
        {"duplicate", counts->duplicate},
        {"stray", counts->stray},
        {"request_bytes", stats->request_bytes},
        {"reply_bytes", stats->reply_bytes},
        {"batch", summary->options->traffic.batch},
    };
    json_t *object =
        json_pack("{ss ss sb sb ss}", "verdict", stats_result_name(summary->verdict), "reason",
                  summary->reason.message, "void", summary->is_void, "interrupted",
                  summary->interrupted, "server", address_format(&summary->options->server).text);
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        object = put(object, numbers[i].key, json_integer((json_int_t)numbers[i].count));
    object = put(object, "results", build_results(counts));
    object = put(object, "command", json_string(summary->command.text));
    object = put(object, "seconds", json_real(stats->seconds));
    object = put(object, "qps", json_real(stats_qps(stats)));
    object = put(object, "loss_percent", json_real(stats_loss(stats)));
    object = put(object, "latency_us", build_latency(&stats->latency));
    object =
        put(object, "generator",
            json_pack("{sf sI sI sI so sf}", "busy_percent", stats->busy, "behind",
                      (json_int_t)stats->behind, "unsent", (json_int_t)stats->unsent, "dropped",
                      (json_int_t)stats->dropped, "lag_us", build_latency(&stats->lag),
                      "lag_in_p99_us", microseconds(stats_lag_in_p99(stats))));
    object = put(object, "wrong_examples", build_examples(&stats->wrong));
    object = put(object, "error_examples", build_examples(&stats->errors));
    object = put(object, "timeline", build_timeline(stats));
    return summary->search ? put(object, "find_max", build_search(summary->search)) : object;
}

bool report_write_json(const struct report *summary, FILE *file)
{
    json_t *object = build(summary);
    if (!object)
        return false;
    json_dumpf(object, file, JSON_COMPACT | JSON_REAL_PRECISION(12));
    fputc('\n', file);
    json_decref(object);
    return true;
}
