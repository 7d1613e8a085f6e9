#include "loadgen/trial.h"

#include <math.h>
#include <stdlib.h>

#include "common/clock.h"
#include "loadgen/burst.h"
#include "loadgen/pace.h"

/* Waking from sleep takes tens of microseconds, which would count as the server's. So poll. */
#define STAY_AWAKE (200 * INT64_C(1000))
#define CHORES_EVERY (10 * CLOCK_MILLISECOND)

struct trial {
    struct trial_setting *setting;
    const struct plan *plan;
    struct tally *tally;
    struct pace pace;
    int64_t start, end; /* of the sending */
    int64_t last_answer;
    int64_t idle;
    uint64_t waiting;

    size_t moment; /* the present one */
    uint64_t answered_before;
    struct latency recent;

    struct burst burst;
};

static struct tally_moment *moment_at(struct trial *trial, int64_t time)
{
    size_t index = (size_t)((time - trial->start) / CLOCK_SECOND);
    size_t last = trial->tally->moment_count - 1;
    return &trial->tally->moments[index < last ? index : last];
}

static double per_second(double count, int64_t time)
{
    return count * CLOCK_SECOND / fmax((double)time, 1);
}

/* Ends the present moment. The two times differ only for the last, whose answers come after it. */
static void close_moment(struct trial *trial, int64_t sent_until, int64_t answered_until)
{
    const struct tally_counts *counts = &trial->tally->counts;
    struct tally_moment *moment = &trial->tally->moments[trial->moment];
    int64_t from = (int64_t)trial->moment * CLOCK_SECOND;
    int64_t to = sent_until - trial->start;
    double offered = trial->plan->outstanding
                         ? (double)moment->sent
                         : pace_expected(&trial->pace, to) - pace_expected(&trial->pace, from);
    moment->end = (double)to / CLOCK_SECOND;
    moment->offered = per_second(offered, to - from);
    moment->answered = per_second((double)(counts->answered - trial->answered_before),
                                  answered_until - trial->start - from);
    moment->p50 = latency_quantile(&trial->recent, 0.5);
    moment->p99 = latency_quantile(&trial->recent, 0.99);
    moment->max = trial->recent.max;
    if (trial->setting->watch)
        trial->setting->watch(trial->setting->context, moment, counts);

    trial->moment++;
    trial->answered_before = counts->answered;
    memset(&trial->recent, 0, sizeof trial->recent);
}

static void close_moments_before(struct trial *trial, int64_t now)
{
    while (moment_at(trial, now) != &trial->tally->moments[trial->moment]) {
        int64_t end = trial->start + (int64_t)(trial->moment + 1) * CLOCK_SECOND;
        close_moment(trial, end, end);
    }
}

/* ---- Queries ---- */

/* When the next query may leave; INT64_MAX if that takes a reply, or if there is none. */
static int64_t next_due(const struct trial *trial, int64_t now)
{
    uint32_t window = trial->plan->outstanding;
    if (window)
        return trial->waiting < window && now < trial->end ? now : INT64_MAX;
    return trial->pace.due < trial->end - trial->start ? trial->start + trial->pace.due : INT64_MAX;
}

static bool wants_to_send(const struct trial *trial, int64_t now)
{
    /* Bursts are cheaper than single queries, and the rest of the window keeps the server busy. */
    uint32_t window = trial->plan->outstanding;
    uint64_t least = window / 3 < BURST_MAX ? window / 3 : BURST_MAX;
    return next_due(trial, now) <= now && (!window || trial->waiting + least <= window);
}

static void add_query(struct trial *trial, struct ports_port *port, int64_t due, int64_t now)
{
    struct trial_setting *setting = trial->setting;
    struct tally *tally = trial->tally;
    uint32_t query = setting->next_query++;
    if (setting->next_query == setting->deck->count)
        setting->next_query = 0;

    struct writer writer = burst_writer(&trial->burst);
    setting->dialect->write(setting->deck, query, ports_launch(port, query, due), &writer);
    burst_add(&trial->burst, &writer);

    trial->waiting++;
    tally->counts.sent++;
    tally->request_bytes += writer.length;
    tally->behind += now - due > trial->plan->max_lag;
    latency_add(&tally->lag, now - due);
    moment_at(trial, due)->sent++;
    if (!trial->plan->outstanding)
        pace_advance(&trial->pace);
}

static bool send_burst(struct trial *trial, int64_t now, struct error *error)
{
    struct ports_port *port = ports_next(trial->setting->ports, error);
    if (!port)
        return false;
    while (trial->burst.count < BURST_MAX && port->room > 0 && next_due(trial, now) <= now)
        add_query(trial, port, next_due(trial, now), now);
    return burst_send(&trial->burst, port->socket, error) ||
           error_prefix(error, "%s", address_format(&trial->plan->server).text);
}

/* Queries that are too far overdue when the time is up are never sent. */
static void stop_sending(struct trial *trial)
{
    if (next_due(trial, trial->end) == INT64_MAX)
        return;
    double left = pace_expected(&trial->pace, trial->end - trial->start) - trial->pace.position;
    trial->tally->unsent = (uint64_t)fmax(1, round(left));
    trial->tally->behind += trial->tally->unsent;
    trial->pace.due = INT64_MAX;
}

/* ---- Replies ---- */

static void mourn(void *context, const struct ports_flight *flight)
{
    struct trial *trial = context;
    trial->waiting--;
    trial->tally->counts.lost++;
    moment_at(trial, flight->due)->missed++;
}

static void count_first_reply(struct trial *trial, const struct ports_flight *flight,
                              enum dialect_grade grade, int64_t now)
{
    struct tally_counts *counts = &trial->tally->counts;
    latency_add(&trial->tally->latency, now - flight->due);
    latency_add(&trial->recent, now - flight->due);
    if (flight->state == PORTS_EXPIRED) {
        counts->lost--;
        counts->late++;
        return;
    }
    trial->waiting--;
    uint64_t *count = now - flight->due > trial->plan->timeout ? &counts->late
                      : grade == DIALECT_LIMITED               ? &counts->limited
                      : grade == DIALECT_ERROR                 ? &counts->errors
                                                               : &counts->answered;
    (*count)++;
    if (count == &counts->answered) {
        counts->stale += grade == DIALECT_STALE;
        trial->last_answer = now;
    } else {
        moment_at(trial, flight->due)->missed++;
    }
}

static void take_reply(struct trial *trial, struct ports_port *port, struct text reply, int64_t now)
{
    const struct dialect *dialect = trial->setting->dialect;
    struct tally *tally = trial->tally;
    const uint8_t *id = (const uint8_t *)reply.data + dialect->id_offset;
    struct ports_flight *flight = reply.length >= dialect->id_offset + 2
                                      ? ports_find(port, (uint16_t)(id[0] << 8 | id[1]))
                                      : NULL;
    if (!flight) {
        tally->counts.stray++;
        return;
    }

    struct error why;
    enum dialect_grade grade =
        dialect->grade(dialect->context, trial->setting->deck, flight->query, reply, &why);
    tally->counts.wrong += grade == DIALECT_WRONG;
    if (grade >= DIALECT_ERROR)
        tally_note(grade == DIALECT_WRONG ? &tally->wrong : &tally->errors, &why);

    if (flight->state == PORTS_REPLIED) {
        tally->counts.duplicate++;
    } else if (flight->due >= trial->start) { /* else an earlier trial has counted it as lost */
        tally->reply_bytes += reply.length;
        count_first_reply(trial, flight, grade, now);
    }
    flight->state = PORTS_REPLIED;
}

/* Returns whether there were any. */
static bool take_replies(struct trial *trial)
{
    struct ports_port *ready[PORTS_MAX_READY];
    size_t ready_count = ports_ready(trial->setting->ports, ready);
    for (size_t i = 0; i < ready_count; i++) {
        size_t count = burst_receive(&trial->burst, ready[i]->socket);
        int64_t now = clock_steady();
        for (size_t j = 0; j < count; j++)
            take_reply(trial, ready[i], burst_received(&trial->burst, j), now);
    }
    return ready_count > 0;
}

/* ---- The loop ---- */

static void do_chores(struct trial *trial, int64_t now)
{
    if (*trial->setting->interrupts > 0 && now < trial->end) {
        trial->tally->interrupted = true;
        trial->tally->moment_count = (size_t)(moment_at(trial, now) - trial->tally->moments) + 1;
        trial->end = now;
    }
    if (now - trial->end > trial->plan->max_lag || *trial->setting->interrupts > 1)
        stop_sending(trial);
    ports_expire(trial->setting->ports, now - trial->plan->timeout, mourn, trial);
    ports_retire(trial->setting->ports, now);
}

static bool is_over(const struct trial *trial, int64_t now)
{
    return now >= trial->end && next_due(trial, now) == INT64_MAX &&
           (trial->waiting == 0 || *trial->setting->interrupts > 1);
}

static bool run(struct trial *trial, struct error *error)
{
    int64_t last_work = trial->start;
    int64_t next_chores = trial->start;
    for (int64_t now = trial->start; !is_over(trial, now);) {
        close_moments_before(trial, now);
        if (now >= next_chores) {
            do_chores(trial, now);
            next_chores = now + CHORES_EVERY;
        }
        bool sends = wants_to_send(trial, now);
        if (sends && !send_burst(trial, now, error))
            return false;
        bool worked = take_replies(trial) || sends;

        if (!worked && now - last_work > STAY_AWAKE) {
            int64_t wake = trial->plan->outstanding ? INT64_MAX : next_due(trial, now) - STAY_AWAKE;
            if (wake > now)
                ports_wait(trial->setting->ports, (wake < next_chores ? wake : next_chores) - now);
        }
        int64_t before = now;
        now = clock_steady();
        if (worked)
            last_work = now;
        else if (now < trial->end)
            trial->idle += now - before;
    }
    return true;
}

static void finish(struct trial *trial)
{
    struct tally *tally = trial->tally;
    ports_expire(trial->setting->ports, INT64_MAX, mourn, trial);
    close_moments_before(trial, trial->end);
    /* A server that works off a backlog after the end has not answered it within the duration. */
    int64_t finished = trial->last_answer > trial->end ? trial->last_answer : trial->end;
    close_moment(trial, trial->end, finished);
    tally->seconds = (double)(finished - trial->start) / CLOCK_SECOND;
    tally->busy = 100 * (1 - (double)trial->idle / fmax((double)(trial->end - trial->start), 1));
    tally->unreachable = trial->burst.unreachable;
}

struct tally *trial_run(struct trial_setting *setting, double rate, struct error *error)
{
    const struct plan *plan = setting->plan;
    size_t moments = (size_t)fmax(1, round((double)plan->duration / CLOCK_SECOND));
    struct tally *tally = calloc(1, sizeof *tally + moments * sizeof *tally->moments);
    struct trial *trial = calloc(1, sizeof *trial);
    bool done = false;
    if (tally && trial) {
        tally->rate = rate;
        tally->moment_count = moments;
        trial->setting = setting;
        trial->plan = plan;
        trial->tally = tally;
        trial->pace = (struct pace){.first_rate = rate,
                                    .last_rate = plan->ramp > 0 ? plan->ramp : rate,
                                    .duration = plan->duration,
                                    .poisson = plan->poisson,
                                    .random = ~(uint64_t)plan->traffic.seed};
        uint64_t dropped_before = ports_dropped(setting->ports);
        trial->start = clock_steady();
        trial->end = trial->start + plan->duration;
        done = run(trial, error);
        finish(trial);
        tally->dropped = ports_dropped(setting->ports) - dropped_before;
    } else {
        error_set(error, "out of memory");
    }
    free(trial);
    if (done)
        return tally;
    free(tally);
    return NULL;
}
