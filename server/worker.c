#include "server/worker.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/time.h>

#include "common/clock.h"
#include "server/ports.h"
#include "store/store_watch.h"

_Static_assert(BATCH_SIZE <= READ_AHEAD_REQUESTS, "a whole batch is read ahead");

static volatile sig_atomic_t must_stop;
static volatile sig_atomic_t second_passed;

struct worker {
    struct instance *instance;
    struct shared_state_worker *shared;
    struct answerer *answerer;
    struct batch *batch;
    struct read_ahead *read_ahead;
    struct store_watch database;
    unsigned opens_told;         /* of those, the ones that the log has had */
    bool told_of_ceiling;        /* in this second */
    size_t refused;              /* requests of the batch in hand that the limiter did not admit */
    bool is_flooded;             /* it admitted less than half of the last batch */
    const union address *source; /* of the request in hand */
    struct answer_context context;
    struct limiter_batch limits;
    struct ports ports;
};

static void on_signal(int number)
{
    if (number == SIGALRM)
        second_passed = 1;
    else
        must_stop = 1;
}

/*
 * Without SA_RESTART, so that each ends a wait. A timer costs nothing per call, as a timeout would,
 * and also ends the wait that begins just after a SIGTERM.
 */
static void catch_signals(void)
{
    const struct sigaction action = {.sa_handler = on_signal};
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGALRM, &action, NULL);
    sigset_t caught;
    sigemptyset(&caught);
    sigaddset(&caught, SIGTERM);
    sigaddset(&caught, SIGALRM);
    sigprocmask(SIG_UNBLOCK, &caught, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{.tv_sec = 1}, {.tv_sec = 1}}, NULL);
}

static void note_failure(struct worker *worker, const struct error *failure)
{
    worker->shared->failed_at = worker->limits.now;
    log_line(worker->instance->log, LOG_DATABASE, "answering system-error: %s", failure->message);
}

static void note_database(struct worker *worker)
{
    struct log *log = worker->instance->log;
    const struct store_watch *database = &worker->database;
    const bool lacked = worker->shared->lacks_database;
    if (lacked == !database->store && worker->opens_told == database->opens)
        return;
    if (!database->store)
        log_line(log, LOG_DATABASE, "answering system-error: %s", database->fault.message);
    else if (lacked || worker->opens_told > 0)
        log_line(log, LOG_DATABASE, "%s: answering from the new database", database->directory);
    worker->shared->lacks_database = !database->store;
    worker->opens_told = database->opens;
}

/* Once a second. */
static void look_after_database(struct worker *worker)
{
    struct error damage;
    if (!store_watch_tick(&worker->database, &damage)) {
        worker->shared->failed_at = clock_steady();
        log_line(worker->instance->log, LOG_DATABASE, "%s", damage.message);
    }
    note_database(worker);
    worker->shared->alive_at = clock_steady();
}

/* Loads what the supervisor has posted. If that fails, the next batch tries again. */
static void follow_reload(struct instance *instance)
{
    size_t length = 0;
    uint64_t version = 0;
    struct error error;
    char *text = shared_state_copy_config(instance->shared, &length, &version);
    struct config *config =
        text ? config_parse(instance->config_path, (struct text){text, length}, &error) : NULL;
    free(text);
    if (!config)
        return;
    config_free(instance->reloaded);
    instance->reloaded = config;
    instance->config_version = version;
}

static void count_name(void *context, const struct store_zone *zone, struct text asked,
                       enum iris_result result)
{
    struct worker *worker = context;
    prometheus_add(&shared_state_claim_zone(worker->shared, zone)->results[result], 1);
    if (instance_config(worker->instance)->log_names)
        log_line(worker->instance->log, LOG_NAMES, "%s asked %s: %s",
                 address_format(worker->source).text, error_quote(asked).text,
                 iris_result_names[result]);
}

static void note_limited(struct worker *worker, const struct limiter_ticket *ticket)
{
    struct log *log = worker->instance->log;
    const char *action = worker->limits.rules->log_only ? "would limit" : "limiting";
    if (ticket->result == LIMITER_OVER_CEILING) {
        prometheus_add(&worker->shared->over_ceiling, 1);
        if (!worker->told_of_ceiling)
            log_line(log, LOG_LIMITS, "%s all unlisted networks: over the ceiling", action);
        worker->told_of_ceiling = true;
        return;
    }
    prometheus_add(&worker->shared->over_rate, 1);
    if (ticket->is_first_refusal)
        log_line(log, LOG_LIMITS, "%s %s%s: over %u names a second", action,
                 ticket->registrar ? "the registrar " : "",
                 ticket->registrar ? error_quote(text_of(ticket->registrar->name)).text
                                   : prefix_format(ticket->network).text,
                 ticket->rate);
}

static size_t answer(struct worker *worker, struct text request, char *reply,
                     struct answer_report *report)
{
    size_t length = answer_datagram(worker->answerer, &worker->context, request, reply, report);
    prometheus_add(&worker->shared->requests[report->kind], 1);
    if (report->kind == ANSWER_RESULTS && report->parsed == 0)
        prometheus_add(&worker->shared->fast_requests, 1);
    if (report->failure)
        note_failure(worker, report->failure);
    return length;
}

/* Returns the length of the reply, or 0 for none. */
static size_t handle(struct worker *worker, struct text request, char *reply)
{
    /* No reply could be sent there. */
    if (address_port(worker->source) == 0) {
        prometheus_add(&worker->shared->dropped[SHARED_STATE_PORT_ZERO], 1);
        return 0;
    }
    struct limiter_ticket ticket;
    struct answer_report report;
    limiter_admit(&worker->limits, worker->source, &ticket);
    worker->context.rate = ticket.rate;
    worker->context.is_stranger = ticket.is_stranger;
    if (ticket.result == LIMITER_ADMITTED) {
        size_t length = answer(worker, request, reply, &report);
        limiter_charge(&worker->limits, &ticket, request.length, length, &report);
        return length;
    }
    worker->refused++;
    if (ticket.result == LIMITER_ON_DENY_LIST) {
        prometheus_add(&worker->shared->dropped[SHARED_STATE_DENIED], 1);
        return 0;
    }

    note_limited(worker, &ticket);
    size_t length = answer_limited(request, reply);
    bool sends_error = limiter_refuse(&worker->limits, &ticket, request.length, length);
    /* The accounts are kept as if the limits applied, so the counts show what they would do. */
    if (worker->limits.rules->log_only)
        return answer(worker, request, reply, &report);
    prometheus_add(&worker->shared->limit_errors, sends_error);
    return sends_error ? length : 0;
}

static void begin_batch(struct worker *worker)
{
    struct instance *instance = worker->instance;
    if (instance->shared->config_version != instance->config_version)
        follow_reload(instance);
    const struct config *config = instance_config(instance);
    worker->limits = limiter_begin(instance->limiter, &config->limits, clock_steady());
    worker->context.service = &config->service;
    worker->context.now = clock_utc();
    worker->context.store = store_watch_begin(&worker->database);
    note_database(worker);
}

static void answer_batch(struct worker *worker)
{
    struct batch *batch = worker->batch;
    /* In a flood nothing is read before it is admitted, so that a refusal costs no work. */
    const bool reads_ahead = worker->context.store && !worker->is_flooded;
    if (reads_ahead)
        read_ahead_batch(worker->read_ahead, worker->context.store, batch->requests, batch->count);
    batch->reply_count = batch->reply_bytes = worker->refused = 0;
    for (size_t i = 0; i < batch->count; i++) {
        prometheus_add(&worker->shared->bytes_in, batch->requests[i].length);
        worker->source = &batch->sources[i];
        worker->context.read_ahead = reads_ahead ? &worker->read_ahead->requests[i] : NULL;
        const size_t length = handle(worker, batch->requests[i], batch_room(batch));
        if (length > 0)
            batch_add_reply(batch, i, length);
    }
    worker->is_flooded = worker->refused > batch->count / 2 && !worker->limits.rules->log_only;
}

static void send_replies(struct worker *worker, struct batch_port *port)
{
    struct batch_failures failures = {0};
    port->send(port, worker->batch, &failures);
    prometheus_add(&worker->shared->bytes_out, worker->batch->reply_bytes - failures.bytes);
    if (failures.count == 0)
        return;
    prometheus_add(&worker->shared->dropped[SHARED_STATE_SEND_FAILED], failures.count);
    log_line(worker->instance->log, LOG_SOCKETS, "cannot reply to %s: %s",
             address_format(&failures.target).text, strerror(failures.number));
}

static bool serve(void *context, struct batch_port *port, bool waits)
{
    struct worker *worker = context;
    const bool has_more = port->receive(port, worker->batch, waits);
    if (worker->batch->count == 0)
        return has_more;
    begin_batch(worker);
    answer_batch(worker);
    if (worker->context.store)
        store_read_end(worker->context.store);
    limiter_end(&worker->limits);
    send_replies(worker, port);
    prometheus_observe(&worker->shared->service_time, clock_steady() - worker->limits.now,
                       worker->batch->count);
    return has_more;
}

bool worker_run(struct instance *instance, size_t number, struct error *error)
{
    struct worker worker = {
        .instance = instance,
        .database = {.program = "dchkd", .directory = instance->first->startup.database},
        .shared = &instance->shared->workers[number],
        .answerer = answer_new(),
        .batch = malloc(sizeof *worker.batch),
        .read_ahead = malloc(sizeof *worker.read_ahead),
        .context = {.observe = count_name, .observer_data = &worker},
    };
    const bool has_memory = ports_open(&worker.ports, instance, number) && worker.answerer &&
                            worker.batch && worker.read_ahead;
    second_passed = 1;
    catch_signals();

    while (has_memory && !must_stop) {
        if (second_passed) {
            second_passed = 0;
            worker.told_of_ceiling = false;
            look_after_database(&worker);
            ports_refresh(&worker.ports);
        }
        ports_serve(&worker.ports, serve, &worker);
    }
    setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
    store_watch_close(&worker.database);
    ports_close(&worker.ports);
    free(worker.read_ahead);
    free(worker.batch);
    answer_free(worker.answerer);
    return has_memory || error_set(error, "out of memory");
}
