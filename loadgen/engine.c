#include "loadgen/engine.h"

#include <math.h>
#include <stdlib.h>

#include "common/clock.h"
#include "loadgen/burst.h"
#include "loadgen/schedule.h"

/* Waking from sleep takes tens of microseconds, which would count as the server's. So poll. */
#define STAY_AWAKE (200 * INT64_C(1000))
#define CHORES_EVERY (10 * CLOCK_MILLISECOND)

struct engine {
    struct engine_setting *setting;
    const struct options *options;
    struct stats *stats;
    struct schedule schedule;
    int64_t start, end; /* of the sending */
    int64_t last_answer;
    int64_t idle;
    uint64_t waiting;

    size_t moment; /* the present one */
    uint64_t answered_before;
    struct latency recent;

    struct burst burst;
};

static struct stats_moment *moment_at(struct engine *trial, int64_t time)
{
    size_t index = (size_t)((time - trial->start) / CLOCK_SECOND);
    size_t last = trial->stats->moment_count - 1;
    return &trial->stats->moments[index < last ? index : last];
}

static double per_second(double count, int64_t time)
{
    return count * CLOCK_SECOND / fmax((double)time, 1);
}

/* Ends the present moment. The two times differ only for the last, whose answers come after it. */
static void close_moment(struct engine *trial, int64_t sent_until, int64_t answered_until)
{
    const struct stats_counts *counts = &trial->stats->counts;
    struct stats_moment *moment = &trial->stats->moments[trial->moment];
    int64_t from = (int64_t)trial->moment * CLOCK_SECOND;
    int64_t to = sent_until - trial->start;
    double offered = trial->options->outstanding ? (double)moment->sent
                                                 : schedule_expected(&trial->schedule, to) -
                                                       schedule_expected(&trial->schedule, from);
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

static void close_moments_before(struct engine *trial, int64_t now)
{
    while (moment_at(trial, now) != &trial->stats->moments[trial->moment]) {
        int64_t end = trial->start + (int64_t)(trial->moment + 1) * CLOCK_SECOND;
        close_moment(trial, end, end);
    }
}

/* ---- Queries ---- */

/* When the next query may leave; INT64_MAX if that takes a reply, or if there is none. */
static int64_t next_due(const struct engine *trial, int64_t now)
{
    uint32_t window = trial->options->outstanding;
    if (window)
        return trial->waiting < window && now < trial->end ? now : INT64_MAX;
    return trial->schedule.due < trial->end - trial->start ? trial->start + trial->schedule.due
                                                           : INT64_MAX;
}

static bool wants_to_send(const struct engine *trial, int64_t now)
{
    /* Bursts are cheaper than single queries, and the rest of the window keeps the server busy. */
    uint32_t window = trial->options->outstanding;
    uint64_t least = window / 3 < BURST_MAX ? window / 3 : BURST_MAX;
    return next_due(trial, now) <= now && (!window || trial->waiting + least <= window);
}

static void add_query(struct engine *trial, struct port_pool_port *port, int64_t due, int64_t now)
{
    struct engine_setting *setting = trial->setting;
    struct stats *stats = trial->stats;
    uint32_t query = setting->next_query++;
    if (setting->next_query == setting->pool->count)
        setting->next_query = 0;

    struct writer writer = burst_writer(&trial->burst);
    setting->protocol->write(setting->pool, query, port_pool_launch(port, query, due), &writer);
    burst_add(&trial->burst, &writer);

    trial->waiting++;
    stats->counts.sent++;
    stats->request_bytes += writer.length;
    stats->behind += now - due > trial->options->max_lag;
    latency_add(&stats->lag, now - due);
    moment_at(trial, due)->sent++;
    if (!trial->options->outstanding)
        schedule_advance(&trial->schedule);
}

static bool send_burst(struct engine *trial, int64_t now, struct error *error)
{
    struct port_pool_port *port = port_pool_next(trial->setting->ports, error);
    if (!port)
        return false;
    while (trial->burst.count < BURST_MAX && port->room > 0 && next_due(trial, now) <= now)
        add_query(trial, port, next_due(trial, now), now);
    return burst_send(&trial->burst, port->socket, error) ||
           error_prefix(error, "%s", address_format(&trial->options->server).text);
}

/* Queries that are too far overdue when the time is up are never sent. */
static void stop_sending(struct engine *trial)
{
    if (next_due(trial, trial->end) == INT64_MAX)
        return;
    double left =
        schedule_expected(&trial->schedule, trial->end - trial->start) - trial->schedule.position;
    trial->stats->unsent = (uint64_t)fmax(1, round(left));
    trial->stats->behind += trial->stats->unsent;
    trial->schedule.due = INT64_MAX;
}

/* ---- Replies ---- */

static void mourn(void *context, const struct port_pool_flight *flight)
{
    struct engine *trial = context;
    trial->waiting--;
    trial->stats->counts.lost++;
    moment_at(trial, flight->due)->missed++;
}

static void count_first_reply(struct engine *trial, const struct port_pool_flight *flight,
                              enum protocol_grade grade, int64_t now)
{
    struct stats_counts *counts = &trial->stats->counts;
    latency_add(&trial->stats->latency, now - flight->due);
    latency_add(&trial->recent, now - flight->due);
    if (flight->state == PORT_POOL_EXPIRED) {
        counts->lost--;
        counts->late++;
        return;
    }
    trial->waiting--;
    uint64_t *count = now - flight->due > trial->options->timeout ? &counts->late
                      : grade == PROTOCOL_LIMITED                 ? &counts->limited
                      : grade == PROTOCOL_ERROR                   ? &counts->errors
                                                                  : &counts->answered;
    (*count)++;
    if (count == &counts->answered) {
        counts->stale += grade == PROTOCOL_STALE;
        trial->last_answer = now;
    } else {
        moment_at(trial, flight->due)->missed++;
    }
}

static void take_reply(struct engine *trial, struct port_pool_port *port, struct text reply,
                       int64_t now)
{
    const struct protocol *protocol = trial->setting->protocol;
    struct stats *stats = trial->stats;
    const uint8_t *id = (const uint8_t *)reply.data + protocol->id_offset;
    struct port_pool_flight *flight = reply.length >= protocol->id_offset + 2
                                          ? port_pool_find(port, (uint16_t)(id[0] << 8 | id[1]))
                                          : NULL;
    if (!flight) {
        stats->counts.stray++;
        return;
    }

    struct error why;
    enum protocol_grade grade =
        protocol->grade(protocol->context, trial->setting->pool, flight->query, reply, &why);
    stats->counts.wrong += grade == PROTOCOL_WRONG;
    if (grade >= PROTOCOL_ERROR)
        stats_note(grade == PROTOCOL_WRONG ? &stats->wrong : &stats->errors, &why);

    if (flight->state == PORT_POOL_REPLIED) {
        stats->counts.duplicate++;
    } else if (flight->due >= trial->start) { /* else an earlier trial has counted it as lost */
        stats->reply_bytes += reply.length;
        count_first_reply(trial, flight, grade, now);
    }
    flight->state = PORT_POOL_REPLIED;
}

/* Returns whether there were any. */
static bool take_replies(struct engine *trial)
{
    struct port_pool_port *ready[PORT_POOL_MAX_READY];
    size_t ready_count = port_pool_ready(trial->setting->ports, ready);
    for (size_t i = 0; i < ready_count; i++) {
        size_t count = burst_receive(&trial->burst, ready[i]->socket);
        int64_t now = clock_steady();
        for (size_t j = 0; j < count; j++)
            take_reply(trial, ready[i], burst_received(&trial->burst, j), now);
    }
    return ready_count > 0;
}

/* ---- The loop ---- */

static void do_chores(struct engine *trial, int64_t now)
{
    if (*trial->setting->interrupts > 0 && now < trial->end) {
        trial->stats->interrupted = true;
        trial->stats->moment_count = (size_t)(moment_at(trial, now) - trial->stats->moments) + 1;
        trial->end = now;
    }
    if (now - trial->end > trial->options->max_lag || *trial->setting->interrupts > 1)
        stop_sending(trial);
    port_pool_expire(trial->setting->ports, now - trial->options->timeout, mourn, trial);
    port_pool_retire(trial->setting->ports, now);
}

static bool is_over(const struct engine *trial, int64_t now)
{
    return now >= trial->end && next_due(trial, now) == INT64_MAX &&
           (trial->waiting == 0 || *trial->setting->interrupts > 1);
}

static bool run(struct engine *trial, struct error *error)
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
            int64_t wake =
                trial->options->outstanding ? INT64_MAX : next_due(trial, now) - STAY_AWAKE;
            if (wake > now)
                port_pool_wait(trial->setting->ports,
                               (wake < next_chores ? wake : next_chores) - now);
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

static void finish(struct engine *trial)
{
    struct stats *stats = trial->stats;
    port_pool_expire(trial->setting->ports, INT64_MAX, mourn, trial);
    close_moments_before(trial, trial->end);
    /* A server that works off a backlog after the end has not answered it within the duration. */
    int64_t finished = trial->last_answer > trial->end ? trial->last_answer : trial->end;
    close_moment(trial, trial->end, finished);
    stats->seconds = (double)(finished - trial->start) / CLOCK_SECOND;
    stats->busy = 100 * (1 - (double)trial->idle / fmax((double)(trial->end - trial->start), 1));
    stats->unreachable = trial->burst.unreachable;
}

struct stats *engine_run(struct engine_setting *setting, double rate, struct error *error)
{
    const struct options *options = setting->options;
    size_t moments = (size_t)fmax(1, round((double)options->duration / CLOCK_SECOND));
    struct stats *stats = calloc(1, sizeof *stats + moments * sizeof *stats->moments);
    struct engine *trial = calloc(1, sizeof *trial);
    bool done = false;
    if (stats && trial) {
        stats->rate = rate;
        stats->moment_count = moments;
        trial->setting = setting;
        trial->options = options;
        trial->stats = stats;
        trial->schedule = (struct schedule){.first_rate = rate,
                                            .last_rate = options->ramp > 0 ? options->ramp : rate,
                                            .duration = options->duration,
                                            .poisson = options->poisson,
                                            .random = ~(uint64_t)options->traffic.seed};
        uint64_t dropped_before = port_pool_dropped(setting->ports);
        trial->start = clock_steady();
        trial->end = trial->start + options->duration;
        done = run(trial, error);
        finish(trial);
        stats->dropped = port_pool_dropped(setting->ports) - dropped_before;
    } else {
        error_set(error, "out of memory");
    }
    free(trial);
    if (done)
        return stats;
    free(stats);
    return NULL;
}
