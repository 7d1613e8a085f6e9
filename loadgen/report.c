#include "loadgen/report.h"

#include <inttypes.h>
#include <stdarg.h>

#include "common/clock.h"
#include "loadgen/number_format.h"

const struct report_percentile report_percentiles[] = {
    {"p50", "p50", 0.5},      {"p90", "p90", 0.9},         {"p99", "p99", 0.99},
    {"p99.9", "p999", 0.999}, {"p99.99", "p9999", 0.9999},
};

void report_judge(struct report *summary)
{
    const struct options *options = summary->options;
    const struct rate_search *search = summary->search;
    summary->is_void = stats_is_void(summary->stats, options, &summary->reason);
    summary->verdict = stats_judge(summary->stats, options, &summary->reason);
    if (!search || summary->verdict != STATS_PASSED)
        return;

    const char *caveat = "";
    if (search->next > 0 || search->passed == 0) {
        caveat = "; the search was interrupted, so the server may do more";
    } else if (!search->is_bounded) {
        caveat = "; above that the generator did not keep up, so the server may do more";
        summary->verdict = STATS_VOID;
        summary->is_void = true;
    }
    error_set(&summary->reason, "%s queries a second stayed within %g%% loss and a p99 of %s%s",
              number_format_number(summary->stats->rate).text, options->max_loss,
              number_format_time(options->max_p99).text, caveat);
}

struct output {
    report_sink *sink;
    FILE *file;
};

__attribute__((format(printf, 3, 4))) static void line(struct output output, const char *label,
                                                       const char *format, ...)
{
    char value[sizeof(struct error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(value, sizeof value, format, arguments);
    va_end(arguments);
    output.sink(output.file, label, value);
}

static void list_load(const struct options *options, struct output output)
{
    const char *gaps = options->poisson ? "Poisson" : "even";
    struct number_format duration = number_format_time(options->duration);
    if (options->outstanding)
        line(output, "Load", "closed loop, up to %u queries under way, for %s",
             options->outstanding, duration.text);
    else if (options->find_max)
        line(output, "Load", "a search from %s queries a second, %s, %s a step",
             number_format_number(options->rate).text, gaps, duration.text);
    else if (options->ramp > 0)
        line(output, "Load", "from %s to %s queries a second, %s, in %s",
             number_format_number(options->rate).text, number_format_number(options->ramp).text,
             gaps, duration.text);
    else
        line(output, "Load", "%s queries a second, %s, for %s",
             number_format_number(options->rate).text, gaps, duration.text);
}

void report_list_plan(const struct report *summary, report_sink *sink, FILE *file)
{
    const struct output output = {sink, file};
    const struct options *options = summary->options;
    const struct options_traffic *traffic = &options->traffic;
    sink(file, "Plan", NULL);
    sink(file, "Command", summary->command.text);
    line(output, "Server", "%s", address_format(&options->server).text);
    if (summary->xdp_mode)
        line(output, "Through", "AF_XDP on %s, %s mode", options->xdp, summary->xdp_mode);
    line(output, "Data", "%s name%s from %s", number_format_number((double)summary->names).text,
         summary->names == 1 ? "" : "s", options->database ? options->database : options->names);
    list_load(options, output);
    line(output, "Names", "%g%% registered, %g%% IDN, %g%% invalid, Zipf exponent %g, seed %u",
         traffic->hit, traffic->idn, traffic->invalid, traffic->zipf, traffic->seed);
    line(output, "Queries", "%u name%s each, %s shape%s, %u socket%s, timeout %s", traffic->batch,
         traffic->batch == 1 ? "" : "s", options_shape_names[traffic->shape],
         traffic->deflate ? ", deflated" : "", options->sockets, options->sockets == 1 ? "" : "s",
         number_format_time(options->timeout).text);
}

static void list_counts(const struct report *summary, struct output output)
{
    const struct stats *stats = summary->stats;
    const struct stats_counts *counts = &stats->counts;
    const struct {
        const char *label;
        uint64_t count;
    } rows[] = {
        {"Queries answered", counts->answered},  {"Queries lost", counts->lost},
        {"Queries late", counts->late},          {"Queries limited", counts->limited},
        {"Queries with errors", counts->errors}, {"Replies wrong", counts->wrong},
        {"Replies stale", counts->stale},        {"Replies duplicate", counts->duplicate},
        {"Replies stray", counts->stray},
    };
    output.sink(output.file, "Statistics", NULL);
    line(output, "Queries sent", "%" PRIu64, counts->sent);
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        line(output, rows[i].label, "%" PRIu64 " (%s)", rows[i].count,
             number_format_percent(stats_percent(stats, rows[i].count)).text);
    line(output, "Average packet size", "request %" PRIu64 ", response %" PRIu64,
         counts->sent > 0 ? stats->request_bytes / counts->sent : 0,
         stats->latency.count > 0 ? stats->reply_bytes / stats->latency.count : 0);
    line(output, "Run time (s)", "%.3f", stats->seconds);
    line(output, "Queries per second", "%.1f", stats_qps(stats));
    if (summary->options->traffic.batch > 1)
        line(output, "Names per second", "%.1f",
             stats_qps(stats) * summary->options->traffic.batch);
}

static void list_answers(const struct report *summary, struct output output)
{
    static const char *const labels[IRIS_RESULTS] = {[IRIS_AVAILABLE] = "Available",
                                                     [IRIS_REGISTERED] = "Registered",
                                                     [IRIS_RESERVED] = "Reserved",
                                                     [IRIS_INVALID] = "Invalid",
                                                     [IRIS_UNKNOWN] = "Unknown"};
    const uint64_t *results = summary->stats->counts.results;
    uint64_t names = 0;
    for (size_t i = 0; i < IRIS_RESULTS; i++)
        names += results[i];
    if (names == 0)
        return;
    output.sink(output.file, "Names answered, by result", NULL);
    for (size_t i = 1; i <= IRIS_RESULTS; i++) {
        const size_t result = i % IRIS_RESULTS; /* so that IRIS_UNKNOWN is last */
        line(output, labels[result], "%" PRIu64 " (%s)", results[result],
             number_format_percent(100 * (double)results[result] / (double)names).text);
    }
}

static void list_latency(const struct report *summary, struct output output)
{
    const struct stats *stats = summary->stats;
    const struct latency *latency = &stats->latency;
    bool is_closed = summary->options->outstanding > 0;
    if (latency->count > 0) {
        output.sink(output.file, is_closed ? "Latency, from sending" : "Latency, from when due",
                    NULL);
        line(output, "Average", "%s (min %s, max %s)",
             number_format_time(latency_mean(latency)).text, number_format_time(latency->min).text,
             number_format_time(latency->max).text);
        for (size_t i = 0; i < COUNT_OF(report_percentiles); i++) {
            const struct report_percentile *percentile = &report_percentiles[i];
            const struct number_format time =
                number_format_time(latency_quantile(latency, percentile->share));
            if (is_closed || strcmp(percentile->key, "p99") != 0)
                line(output, percentile->label, "%s", time.text);
            else
                line(output, percentile->label, "%s, of which %s is the generator's own lag",
                     time.text, number_format_time(stats_lag_in_p99(stats)).text);
        }
    }
    output.sink(output.file, "Generator", NULL);
    line(output, "Busy", "%.0f%% of the time", stats->busy);
    if (!is_closed)
        line(output, "Lag behind schedule", "p99 %s, max %s",
             number_format_time(latency_quantile(&stats->lag, 0.99)).text,
             number_format_time(stats->lag.max).text);
}

static void list_examples(const char *heading, const struct stats_examples *examples,
                          struct output output)
{
    if (examples->count > 0)
        output.sink(output.file, heading, NULL);
    for (size_t i = 0; i < examples->count; i++)
        output.sink(output.file, NULL, examples->reasons[i].message);
}

/* Whatever could lead a reader of the figures astray. */
static void list_notes(const struct report *summary, struct output output)
{
    const struct stats *stats = summary->stats;
    const struct stats_counts *counts = &stats->counts;
    int64_t lag = stats_lag_in_p99(stats);
    const struct {
        bool applies;
        const char *text;
    } notes[] = {
        {summary->interrupted, "The run was interrupted."},
        {summary->is_void && summary->verdict != STATS_VOID,
         "The rates and latencies are void, because the generator did not keep up."},
        {counts->lost > 0 && stats->latency.count > 0,
         "Lost queries have no latency, so the percentiles leave them out."},
        {stats->unreachable && counts->answered > 0,
         "For some of the time, no server was listening."},
        {counts->limited > 0, "The server limits this client's rate, and may have dropped the lost "
                              "queries on purpose. Exempt the client to measure capacity."},
        {counts->stale > 0,
         "Stale replies say insufficientResources for a name that is not registered: "
         "the zone's data is too old, or it has no registrations."},
        {summary->options->outstanding && stats->busy > 95,
         "The generator was hardly ever idle, so the server may be able to do more."},
        {!summary->is_void && lag > CLOCK_MILLISECOND &&
             lag > latency_quantile(&stats->latency, 0.99) / 2,
         "Much of the p99 is the generator's own lag. Give it a core of its own."},
    };
    size_t listed = 0;
    for (size_t i = 0; i < COUNT_OF(notes); i++) {
        if (notes[i].applies && listed++ == 0)
            output.sink(output.file, "Notes", NULL);
        if (notes[i].applies)
            output.sink(output.file, NULL, notes[i].text);
    }
}

void report_list_results(const struct report *summary, report_sink *sink, FILE *file)
{
    const struct output output = {sink, file};
    list_counts(summary, output);
    list_answers(summary, output);
    list_latency(summary, output);
    list_examples("The first wrong replies", &summary->stats->wrong, output);
    list_examples("The first errors", &summary->stats->errors, output);
    list_notes(summary, output);
}

/* In the layout of dnsperf, which operators know. */
static void write_line(FILE *file, const char *label, const char *value)
{
    if (!value)
        fprintf(file, "\n%s:\n\n", label);
    else if (!label)
        fprintf(file, "  %s\n", value);
    else
        fprintf(file, "  %s:%*s%s\n", label, 21 - (int)strlen(label), "", value);
}

void report_write_text(const struct report *summary, FILE *file)
{
    report_list_plan(summary, write_line, file);
    report_list_results(summary, write_line, file);
    fprintf(file, "\nThe run %s%s: %s.\n", summary->verdict == STATS_VOID ? "is " : "",
            stats_result_name(summary->verdict), summary->reason.message);
}
