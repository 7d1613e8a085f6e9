#include "loadgen/load_test.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/descriptors.h"
#include "loadgen/engine.h"
#include "loadgen/number_format.h"
#include "loadgen/report.h"

struct load_test {
    struct options options;
    struct query_pool pool;
    struct xdp_client xdp;
    struct engine_setting setting;
    struct rate_search search;
    struct report summary;
    struct stats *stats;
    FILE *report;
};

static volatile sig_atomic_t interrupts;

static void note_interrupt(int signal)
{
    (void)signal;
    if (interrupts < 2)
        interrupts++;
}

static void prepare_process(void)
{
    /* Waits end at a signal even so; writes of the summary do not. */
    const struct sigaction action = {.sa_handler = note_interrupt, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);

    descriptors_raise_limit();
}

static bool build_pool(struct load_test *test, struct error *error)
{
    const struct options *options = &test->options;
    struct name name;
    const char *problem = options->zone ? name_parse(&name, text_of(options->zone)) : NULL;
    if (problem)
        return error_set(error, "--zone: %s is not a domain name: %s",
                         error_quote(text_of(options->zone)).text, problem);
    const struct name *zone = options->zone ? &name : NULL;
    double queries =
        options->outstanding || options->find_max
            ? HUGE_VAL
            : fmax(options->rate, options->ramp) * (double)options->duration / CLOCK_SECOND;

    /* Not the pool's own sequence of numbers, or the draws would follow the shuffle. */
    struct corpus corpus = {.random = (uint64_t)options->traffic.seed << 32 | UINT32_MAX};
    bool drawn = (options->database ? corpus_read_store(&corpus, options->database, zone, error)
                                    : corpus_read_list(&corpus, options->names, zone, error)) &&
                 query_pool_build(&test->pool, &corpus, &options->traffic, queries, error);
    test->summary.names = corpus.seen;
    corpus_free(&corpus);
    return drawn;
}

static void show_moment(const struct stats_moment *moment, const struct stats_counts *counts)
{
    bool any = moment->max > 0;
    fprintf(stderr,
            "%5.4g s  offered %7s/s  answered %7s/s  p50 %7s  p99 %7s  unanswered %" PRIu64
            "  wrong %" PRIu64 "\n",
            moment->end, number_format_number(moment->offered).text,
            number_format_number(moment->answered).text,
            any ? number_format_time(moment->p50).text : "-",
            any ? number_format_time(moment->p99).text : "-",
            counts->lost + counts->late + counts->limited + counts->errors, counts->wrong);
}

/* Keeps the trial that the summary is to show: the best, unless one had a wrong answer. */
static bool find_max(struct load_test *test, struct error *error)
{
    struct rate_search *search = &test->search;
    test->summary.search = search;
    search->next = test->options.rate;
    do {
        struct stats *stats = engine_run(&test->setting, search->next, error);
        if (!stats)
            return false;
        struct error why;
        enum stats_result verdict = stats_judge(stats, &test->options, &why);
        if (!stats->interrupted)
            rate_search_record(search, stats, verdict);
        if (!stats->interrupted && !test->options.quiet)
            fprintf(stderr, "The step at %s a second %s%s: %s.\n",
                    number_format_number(stats->rate).text, verdict == STATS_VOID ? "is " : "",
                    stats_result_name(verdict), why.message);
        if (search->passed == 0 || search->passed == stats->rate || stats->counts.wrong > 0) {
            free(test->stats);
            test->stats = stats;
        } else {
            free(stats);
        }
    } while (search->next > 0 && !interrupts);
    return true;
}

static bool run(struct load_test *test, const struct protocol *protocol, struct error *error)
{
    const struct options *options = &test->options;
    if (!build_pool(test, error))
        return false;
    prepare_process();
    test->setting = (struct engine_setting){
        .options = options,
        .pool = &test->pool,
        .protocol = protocol,
        .ports = port_pool_open(options, error),
        .xdp = options->xdp ? &test->xdp : NULL,
        .interrupts = &interrupts,
        .watch = options->quiet ? NULL : show_moment,
    };
    if (!test->setting.ports ||
        (options->xdp && !xdp_client_open(&test->xdp, options->xdp, &options->server, error)))
        return false;
    test->summary.xdp_mode = options->xdp ? xdp_device_mode(test->xdp.device) : NULL;
    /* Now, so that a long run is not made in vain. */
    if (options->report && !(test->report = fopen(options->report, "we")))
        return error_system(error, "cannot write %s", options->report);

    if (!options->quiet)
        fprintf(stderr, "Sending to %s\n", address_format(&options->server).text);
    test->summary.started = clock_utc();
    if (options->find_max)
        return find_max(test, error);
    test->stats = engine_run(&test->setting, options->rate, error);
    return test->stats;
}

static bool flush(FILE *file, const char *name, struct error *error)
{
    return (fflush(file) == 0 && !ferror(file)) || error_system(error, "cannot write %s", name);
}

static bool write_reports(struct load_test *test, struct error *error)
{
    const struct options *options = &test->options;
    struct report *summary = &test->summary;
    summary->options = options;
    summary->stats = test->stats;
    summary->interrupted = interrupts > 0;
    report_judge(summary);

    if (test->report && !report_write_html(summary, test->report))
        return error_set(error, "out of memory");
    if (!options->json)
        report_write_text(summary, stdout);
    else if (!report_write_json(summary, stdout))
        return error_set(error, "out of memory");
    if (options->json && summary->verdict != STATS_PASSED)
        fprintf(stderr, "dchk-loadgen: %s: %s\n", stats_result_name(summary->verdict),
                summary->reason.message);
    return flush(stdout, "the summary", error) &&
           (!test->report || flush(test->report, options->report, error));
}

int load_test_main(int argc, char **argv, const struct protocol *protocol)
{
    struct load_test test = {.summary.command = command_line_format(argc, argv)};
    struct error error;
    int status = LOAD_TEST_CANNOT_RUN;
    if (!options_parse(&test.options, argc, argv, &error)) {
        fprintf(stderr, "dchk-loadgen: %s\nSee dchk-loadgen --help.\n", error.message);
    } else if (test.options.help) {
        options_write_help(stdout);
        status = 0;
    } else if (test.options.version) {
        puts("dchk-loadgen " DCHKD_VERSION);
        status = 0;
    } else if (run(&test, protocol, &error) && write_reports(&test, &error)) {
        status = (int)test.summary.verdict;
    } else {
        fprintf(stderr, "dchk-loadgen: %s\n", error.message);
    }

    if (test.report)
        fclose(test.report);
    free(test.stats);
    xdp_client_close(&test.xdp);
    port_pool_close(test.setting.ports);
    query_pool_free(&test.pool);
    return status;
}
