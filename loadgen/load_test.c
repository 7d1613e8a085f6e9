#include "loadgen/campaign.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "common/clock.h"
#include "loadgen/figure.h"
#include "loadgen/summary.h"
#include "loadgen/trial.h"

struct campaign {
    struct plan plan;
    struct deck deck;
    struct trial_setting setting;
    struct search search;
    struct summary summary;
    struct tally *tally;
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

    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

static bool draw_deck(struct campaign *campaign, struct error *error)
{
    const struct plan *plan = &campaign->plan;
    struct name name;
    const char *problem = plan->zone ? name_parse(&name, text_of(plan->zone)) : NULL;
    if (problem)
        return error_set(error, "--zone: %s is no name: %s", error_quote(text_of(plan->zone)).text,
                         problem);
    const struct name *zone = plan->zone ? &name : NULL;
    double queries = plan->outstanding || plan->find_max
                         ? HUGE_VAL
                         : fmax(plan->rate, plan->ramp) * (double)plan->duration / CLOCK_SECOND;

    /* Not the deck's own sequence of numbers, or the draws would follow the shuffle. */
    struct corpus corpus = {.random = (uint64_t)plan->traffic.seed << 32 | UINT32_MAX};
    bool drawn = (plan->database ? corpus_read_store(&corpus, plan->database, zone, error)
                                 : corpus_read_list(&corpus, plan->names, zone, error)) &&
                 deck_build(&campaign->deck, &corpus, &plan->traffic, queries, error);
    campaign->summary.names = corpus.seen;
    corpus_free(&corpus);
    return drawn;
}

static void show_moment(void *context, const struct tally_moment *moment,
                        const struct tally_counts *counts)
{
    (void)context;
    bool any = moment->max > 0;
    fprintf(stderr,
            "%5.4g s  offered %7s/s  answered %7s/s  p50 %7s  p99 %7s  unanswered %" PRIu64
            "  wrong %" PRIu64 "\n",
            moment->end, figure_number(moment->offered).text, figure_number(moment->answered).text,
            any ? figure_time(moment->p50).text : "-", any ? figure_time(moment->p99).text : "-",
            counts->lost + counts->late + counts->limited + counts->errors, counts->wrong);
}

/* Keeps the trial that the summary is to show: the best, unless one had a wrong answer. */
static bool find_max(struct campaign *campaign, struct error *error)
{
    struct search *search = &campaign->search;
    campaign->summary.search = search;
    search->next = campaign->plan.rate;
    do {
        struct tally *tally = trial_run(&campaign->setting, search->next, error);
        if (!tally)
            return false;
        struct error why;
        enum tally_verdict verdict = tally_judge(tally, &campaign->plan, &why);
        if (!tally->interrupted)
            search_record(search, tally, verdict);
        if (!tally->interrupted && !campaign->plan.quiet)
            fprintf(stderr, "The step at %s a second %s%s: %s.\n", figure_number(tally->rate).text,
                    verdict == TALLY_VOID ? "is " : "", tally_verdict_name(verdict), why.message);
        if (search->passed == 0 || search->passed == tally->rate || tally->counts.wrong > 0) {
            free(campaign->tally);
            campaign->tally = tally;
        } else {
            free(tally);
        }
    } while (search->next > 0 && !interrupts);
    return true;
}

static bool run(struct campaign *campaign, const struct dialect *dialect, struct error *error)
{
    const struct plan *plan = &campaign->plan;
    if (!draw_deck(campaign, error))
        return false;
    prepare_process();
    campaign->setting = (struct trial_setting){
        .plan = plan,
        .deck = &campaign->deck,
        .dialect = dialect,
        .ports = ports_open(plan, error),
        .interrupts = &interrupts,
        .watch = plan->quiet ? NULL : show_moment,
    };
    if (!campaign->setting.ports)
        return false;
    /* Now, so that a long run is not made in vain. */
    if (plan->report && !(campaign->report = fopen(plan->report, "we")))
        return error_system(error, "cannot write %s", plan->report);

    if (!plan->quiet)
        fprintf(stderr, "Sending to %s\n", address_format(&plan->server).text);
    campaign->summary.started = clock_utc();
    if (plan->find_max)
        return find_max(campaign, error);
    campaign->tally = trial_run(&campaign->setting, plan->rate, error);
    return campaign->tally;
}

static bool flush(FILE *file, const char *name, struct error *error)
{
    return (fflush(file) == 0 && !ferror(file)) || error_system(error, "cannot write %s", name);
}

static bool sum_up(struct campaign *campaign, struct error *error)
{
    const struct plan *plan = &campaign->plan;
    struct summary *summary = &campaign->summary;
    summary->plan = plan;
    summary->tally = campaign->tally;
    summary->interrupted = interrupts > 0;
    summary_judge(summary);

    if (campaign->report && !summary_write_html(summary, campaign->report))
        return error_set(error, "out of memory");
    if (!plan->json)
        summary_write_text(summary, stdout);
    else if (!summary_write_json(summary, stdout))
        return error_set(error, "out of memory");
    if (plan->json && summary->verdict != TALLY_PASSED)
        fprintf(stderr, "dchk-loadgen: %s: %s\n", tally_verdict_name(summary->verdict),
                summary->reason.message);
    return flush(stdout, "the summary", error) &&
           (!campaign->report || flush(campaign->report, plan->report, error));
}

int campaign_main(int argc, char **argv, const struct dialect *dialect)
{
    struct campaign campaign = {0};
    struct error error;
    int status = CAMPAIGN_CANNOT_RUN;
    if (!plan_parse(&campaign.plan, argc, argv, &error)) {
        fprintf(stderr, "dchk-loadgen: %s\nSee dchk-loadgen --help.\n", error.message);
    } else if (campaign.plan.help) {
        plan_write_help(stdout);
        status = 0;
    } else if (campaign.plan.version) {
        puts("dchk-loadgen " DCHKD_VERSION);
        status = 0;
    } else if (run(&campaign, dialect, &error) && sum_up(&campaign, &error)) {
        status = (int)campaign.summary.verdict;
    } else {
        fprintf(stderr, "dchk-loadgen: %s\n", error.message);
    }

    if (campaign.report)
        fclose(campaign.report);
    free(campaign.tally);
    ports_close(campaign.setting.ports);
    deck_free(&campaign.deck);
    return status;
}
