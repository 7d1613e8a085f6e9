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

static bool draw_deck(struct load_test *campaign, struct error *error)
{
    const struct options *options = &campaign->options;
    struct name name;
    const char *problem = options->zone ? name_parse(&name, text_of(options->zone)) : NULL;
    if (problem)
        return error_set(error, "--zone: %s is no name: %s",
                         error_quote(text_of(options->zone)).text, problem);
    const struct name *zone = options->zone ? &name : NULL;
    double queries =
        options->outstanding || options->find_max
            ? HUGE_VAL
            : fmax(options->rate, options->ramp) * (double)options->duration / CLOCK_SECOND;

    /* Not the deck's own sequence of numbers, or the draws would follow the shuffle. */
    struct corpus corpus = {.random = (uint64_t)options->traffic.seed << 32 | UINT32_MAX};
    bool drawn = (options->database ? corpus_read_store(&corpus, options->database, zone, error)
                                    : corpus_read_list(&corpus, options->names, zone, error)) &&
                 query_pool_build(&campaign->pool, &corpus, &options->traffic, queries, error);
    campaign->summary.names = corpus.seen;
    corpus_free(&corpus);
    return drawn;
}

static void show_moment(void *context, const struct stats_moment *moment,
                        const struct stats_counts *counts)
{
    (void)context;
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
static bool find_max(struct load_test *campaign, struct error *error)
{
    struct rate_search *search = &campaign->search;
    campaign->summary.search = search;
    search->next = campaign->options.rate;
    do {
        struct stats *stats = engine_run(&campaign->setting, search->next, error);
        if (!stats)
            return false;
        struct error why;
        enum stats_result verdict = stats_judge(stats, &campaign->options, &why);
        if (!stats->interrupted)
            rate_search_record(search, stats, verdict);
        if (!stats->interrupted && !campaign->options.quiet)
            fprintf(stderr, "The step at %s a second %s%s: %s.\n",
                    number_format_number(stats->rate).text, verdict == STATS_VOID ? "is " : "",
                    stats_result_name(verdict), why.message);
        if (search->passed == 0 || search->passed == stats->rate || stats->counts.wrong > 0) {
            free(campaign->stats);
            campaign->stats = stats;
        } else {
            free(stats);
        }
    } while (search->next > 0 && !interrupts);
    return true;
}

static bool run(struct load_test *campaign, const struct protocol *protocol, struct error *error)
{
    const struct options *options = &campaign->options;
    if (!draw_deck(campaign, error))
        return false;
    prepare_process();
    campaign->setting = (struct engine_setting){
        .options = options,
        .pool = &campaign->pool,
        .protocol = protocol,
        .ports = port_pool_open(options, error),
        .interrupts = &interrupts,
        .watch = options->quiet ? NULL : show_moment,
    };
    if (!campaign->setting.ports)
        return false;
    /* Now, so that a long run is not made in vain. */
    if (options->report && !(campaign->report = fopen(options->report, "we")))
        return error_system(error, "cannot write %s", options->report);

    if (!options->quiet)
        fprintf(stderr, "Sending to %s\n", address_format(&options->server).text);
    campaign->summary.started = clock_utc();
    if (options->find_max)
        return find_max(campaign, error);
    campaign->stats = engine_run(&campaign->setting, options->rate, error);
    return campaign->stats;
}

static bool flush(FILE *file, const char *name, struct error *error)
{
    return (fflush(file) == 0 && !ferror(file)) || error_system(error, "cannot write %s", name);
}

static bool sum_up(struct load_test *campaign, struct error *error)
{
    const struct options *options = &campaign->options;
    struct report *summary = &campaign->summary;
    summary->options = options;
    summary->stats = campaign->stats;
    summary->interrupted = interrupts > 0;
    report_judge(summary);

    if (campaign->report && !report_write_html(summary, campaign->report))
        return error_set(error, "out of memory");
    if (!options->json)
        report_write_text(summary, stdout);
    else if (!report_write_json(summary, stdout))
        return error_set(error, "out of memory");
    if (options->json && summary->verdict != STATS_PASSED)
        fprintf(stderr, "dchk-loadgen: %s: %s\n", stats_result_name(summary->verdict),
                summary->reason.message);
    return flush(stdout, "the summary", error) &&
           (!campaign->report || flush(campaign->report, options->report, error));
}

int load_test_main(int argc, char **argv, const struct protocol *protocol)
{
    struct load_test campaign = {0};
    struct error error;
    int status = LOAD_TEST_CANNOT_RUN;
    if (!options_parse(&campaign.options, argc, argv, &error)) {
        fprintf(stderr, "dchk-loadgen: %s\nSee dchk-loadgen --help.\n", error.message);
    } else if (campaign.options.help) {
        options_write_help(stdout);
        status = 0;
    } else if (campaign.options.version) {
        puts("dchk-loadgen " DCHKD_VERSION);
        status = 0;
    } else if (run(&campaign, protocol, &error) && sum_up(&campaign, &error)) {
        status = (int)campaign.summary.verdict;
    } else {
        fprintf(stderr, "dchk-loadgen: %s\n", error.message);
    }

    if (campaign.report)
        fclose(campaign.report);
    free(campaign.stats);
    port_pool_close(campaign.setting.ports);
    query_pool_free(&campaign.pool);
    return status;
}
