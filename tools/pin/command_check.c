/* dchk-pin check: many zones side by side, reported in the order in which they were named. */
#include <stdio.h>

#include "tools/pin/check_judge.h"
#include "tools/pin/commands.h"
#include "tools/pin/record_file.h"
#include "tools/pin/timer.h"

#define ZONES_AT_ONCE 64

/* A silent server that thousands of zones share is waited for once, not once for each. */
#define FAILURE_MEMORY (300 * CLOCK_SECOND)

struct run {
    const struct options *options;
    struct zone_finder finder;
    ldns_rr_list *trials; /* sorted by owner */
    struct event *proceed;
    struct job **jobs; /* for each zone, from its start until it is printed */
    size_t started, finished, printed;
    enum check_status status;
};

struct job {
    struct check check;
    bool is_done;
};

static const char *string_at(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static void print_text(const json_t *report)
{
    printf("%s: %s%s. %s\n", string_at(report, "zone"), string_at(report, "status"),
           json_is_true(json_object_get(report, "trial")) ? ", with the trial DS set" : "",
           string_at(report, "summary"));
    const json_t *servers = json_object_get(report, "servers");
    for (size_t i = 0; i < json_array_size(servers); i++) {
        const json_t *server = json_array_get(servers, i);
        const char *pin = string_at(server, "pin");
        printf("  %-8s  %-15s  %s", string_at(server, "result"), string_at(server, "address"),
               string_at(server, "name"));
        if (pin)
            printf(", key tag %.*s", (int)strcspn(pin, " "), pin);
        putchar('\n');
    }
    const json_t *findings = json_object_get(report, "findings");
    for (size_t i = 0; i < json_array_size(findings); i++)
        printf("  %s: %s\n", string_at(json_array_get(findings, i), "severity"),
               string_at(json_array_get(findings, i), "message"));
}

static void print_report(struct run *run, const struct check *check)
{
    enum check_status status;
    json_t *report = check ? check_judge(check, &status) : NULL;
    if (!report) {
        status = CHECK_UNKNOWN;
        fputs("dchk-pin: out of memory\n", stderr);
    } else if (run->options->wants_json) {
        json_dumpf(report, stdout, JSON_COMPACT);
        putchar('\n');
    } else {
        print_text(report);
    }
    json_decref(report);
    run->status = check_findings_worse(run->status, status);
}

/* The place of the zone's first trial record, or of where it would be. */
static size_t first_trial(const ldns_rr_list *trials, const struct dname *zone)
{
    const ldns_rdf name = dname_field(zone);
    size_t low = 0;
    for (size_t high = ldns_rr_list_rr_count(trials); low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (ldns_dname_compare(ldns_rr_owner(ldns_rr_list_rr(trials, middle)), &name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool is_trial_of(const ldns_rr_list *trials, size_t place, const struct dname *zone)
{
    return place < ldns_rr_list_rr_count(trials) &&
           dname_owns(zone, ldns_rr_list_rr(trials, place));
}

/* The DS set that a parent would make of the zone's records. NULL if memory has run out. */
static ldns_rr_list *trial_of(const ldns_rr_list *trials, const struct dname *zone)
{
    ldns_rr_list *set = ldns_rr_list_new();
    for (size_t i = first_trial(trials, zone); set && is_trial_of(trials, i, zone); i++) {
        ldns_rr *record = ldns_rr_clone(ldns_rr_list_rr(trials, i));
        if (record && ldns_rr_get_type(record) == LDNS_RR_TYPE_CDNSKEY) {
            ldns_rr *key = record;
            ldns_rr_set_type(key, LDNS_RR_TYPE_DNSKEY);
            record = ldns_rr_rd_count(key) > DNSKEY_KEY ? ldns_key_rr2ds(key, LDNS_SHA256) : NULL;
            ldns_rr_free(key);
        }
        if (!record || !ldns_rr_list_push_rr(set, record)) {
            ldns_rr_free(record);
            ldns_rr_list_deep_free(set);
            set = NULL;
        }
    }
    return set;
}

static bool load_trials(struct run *run, struct error *error)
{
    static const ldns_rr_type types[] = {LDNS_RR_TYPE_DS, LDNS_RR_TYPE_CDS, LDNS_RR_TYPE_CDNSKEY,
                                         0};
    const struct options *options = run->options;
    if (!(run->trials =
              record_file_read(options->ds_path, types, "DS, CDS or CDNSKEY records", error)))
        return error_prefix(error, "--ds");
    ldns_rr_list_sort(run->trials);
    for (const struct dname *zone = options->zones; zone < options->zones + options->zone_count;
         zone++)
        if (!is_trial_of(run->trials, first_trial(run->trials, zone), zone))
            return error_set(error, "--ds: %s has no record for %s", options->ds_path,
                             dname_format(zone).text);
    return true;
}

static void on_done(struct check *check)
{
    struct run *run = check->context;
    ((struct job *)check)->is_done = true;
    run->finished++;
    event_active(run->proceed, 0, 0);
}

/* NULL if memory has run out. */
static struct job *start_job(struct run *run, const struct dname *zone)
{
    struct job *job = malloc(sizeof *job);
    ldns_rr_list *trial = job && run->trials ? trial_of(run->trials, zone) : NULL;
    if (!job || (run->trials && !trial)) {
        free(job);
        run->finished++;
        return NULL;
    }
    *job = (struct job){.check = {.finder = &run->finder,
                                  .zone = *zone,
                                  .trial = trial,
                                  .family = run->options->family,
                                  .done = on_done,
                                  .context = run}};
    check_start(&job->check);
    return job;
}

static void proceed(evutil_socket_t socket, short what, void *context)
{
    (void)socket, (void)what;
    struct run *run = context;
    const size_t count = run->options->zone_count;
    for (; run->started < count && run->started - run->finished < ZONES_AT_ONCE; run->started++)
        run->jobs[run->started] = start_job(run, &run->options->zones[run->started]);
    for (; run->printed < run->started; run->printed++) {
        struct job *job = run->jobs[run->printed];
        if (job && !job->is_done)
            break;
        print_report(run, job ? &job->check : NULL);
        if (job)
            check_deinit(&job->check);
        free(job);
    }
    if (run->printed == count)
        event_base_loopbreak(run->finder.base);
}

int command_check(const struct options *options, struct error *error)
{
    struct run run = {.options = options, .status = CHECK_UNKNOWN};
    if ((!options->ds_path || load_trials(&run, error)) &&
        zone_finder_init(&run.finder, &options->lookup, FAILURE_MEMORY, error)) {
        run.jobs = calloc(options->zone_count, sizeof(struct job *));
        run.proceed = evtimer_new(run.finder.base, proceed, &run);
        if (run.jobs && run.proceed) {
            run.status = CHECK_SOUND;
            timer_set(run.proceed, 0);
            event_base_dispatch(run.finder.base);
        } else {
            error_set(error, "out of memory");
        }
    }
    timer_free(run.proceed);
    free(run.jobs);
    zone_finder_deinit(&run.finder);
    ldns_rr_list_deep_free(run.trials);
    return (int)run.status;
}
