#include "loadgen/engine.h"

#include <math.h>
#include <stdlib.h>

#include "common/clock.h"
#include "loadgen/burst.h"
#include "loadgen/schedule.h"

/* Waking from sleep takes tens of microseconds, which would count as the server's. So poll. */
#define STAY_AWAKE (200 * INT64_C(1000))
#define TIMERS_EVERY (10 * CLOCK_MILLISECOND)

struct engine {
    struct engine_setting *setting;
    const struct options *options;
    struct stats *stats;
    struct schedule schedule;
    int64_t start, end; /* of the sending */
    int64_t last_answer;
    int64_t idle;
    uint64_t waiting;

    struct timeline timeline;
    struct burst burst;
};

/* ---- Queries ---- */

/* When the next query may leave; INT64_MAX if that takes a reply, or if there is none. */
static int64_t next_due(const struct engine *engine, int64_t now)
{
    uint32_t window = engine->options->outstanding;
    if (window)
        return engine->waiting < window && now < engine->end ? now : INT64_MAX;
    return engine->schedule.due < engine->end - engine->start ? engine->start + engine->schedule.due
                                                              : INT64_MAX;
}

static bool wants_to_send(const struct engine *engine, int64_t now)
{
    /* Bursts are cheaper than single queries, and the rest of the window keeps the server busy. */
    uint32_t window = engine->options->outstanding;
    uint64_t least = window / 3 < BURST_MAX ? window / 3 : BURST_MAX;
    return next_due(engine, now) <= now && (!window || engine->waiting + least <= window);
}

static void add_query(struct engine *engine, struct port_pool_port *port, int64_t due, int64_t now)
{
    struct engine_setting *setting = engine->setting;
    struct stats *stats = engine->stats;
    uint32_t query = setting->next_query++;
    if (setting->next_query == setting->pool->count)
        setting->next_query = 0;

    struct writer writer = burst_writer(&engine->burst);
    setting->protocol->write(setting->pool, query, port_pool_launch(port, query, due, now),
                             &writer);
    if (!setting->xdp || !xdp_client_add(setting->xdp, &port->local, writer_written(&writer)))
        burst_add(&engine->burst, &writer);

    engine->waiting++;
    stats->counts.sent++;
    stats->request_bytes += writer.length;
    stats->behind += now - due > engine->options->max_lag;
    latency_add(&stats->lag, now - due);
    timeline_at(&engine->timeline, due)->sent++;
    if (!engine->options->outstanding)
        schedule_advance(&engine->schedule);
}

static bool send_burst(struct engine *engine, int64_t now, struct error *error)
{
    struct port_pool_port *port = port_pool_next(engine->setting->ports, error);
    if (!port)
        return false;
    for (size_t i = 0; i < BURST_MAX && port->room > 0 && next_due(engine, now) <= now; i++)
        add_query(engine, port, next_due(engine, now), now);
    if (engine->setting->xdp)
        xdp_client_send(engine->setting->xdp);
    return burst_send(&engine->burst, port->socket, error) ||
           error_prefix(error, "%s", address_format(&engine->options->server).text);
}

/* Queries that are too far overdue when the time is up are never sent. */
static void stop_sending(struct engine *engine)
{
    if (next_due(engine, engine->end) == INT64_MAX)
        return;
    double left = schedule_expected(&engine->schedule, engine->end - engine->start) -
                  engine->schedule.position;
    engine->stats->unsent = (uint64_t)fmax(1, round(left));
    engine->stats->behind += engine->stats->unsent;
    engine->schedule.due = INT64_MAX;
}

/* ---- Replies ---- */

static void count_lost(void *context, const struct port_pool_flight *flight)
{
    struct engine *engine = context;
    engine->waiting--;
    engine->stats->counts.lost++;
    timeline_at(&engine->timeline, flight->due)->missed++;
}

static void count_first_reply(struct engine *engine, const struct port_pool_flight *flight,
                              enum protocol_grade grade, const uint32_t results[IRIS_RESULTS],
                              int64_t now)
{
    struct stats_counts *counts = &engine->stats->counts;
    latency_add(&engine->stats->latency, now - flight->due);
    latency_add(&engine->stats->round_trip, now - flight->left);
    latency_add(&engine->timeline.recent, now - flight->due);
    if (flight->state == PORT_POOL_EXPIRED) {
        counts->lost--;
        counts->late++;
        return;
    }
    engine->waiting--;
    uint64_t *count = now - flight->due > engine->options->timeout ? &counts->late
                      : grade == PROTOCOL_LIMITED                  ? &counts->limited
                      : grade == PROTOCOL_ERROR                    ? &counts->errors
                                                                   : &counts->answered;
    (*count)++;
    if (count == &counts->answered) {
        counts->stale += grade == PROTOCOL_STALE;
        for (size_t i = 0; i < IRIS_RESULTS; i++)
            counts->results[i] += results[i];
        engine->last_answer = now;
    } else {
        timeline_at(&engine->timeline, flight->due)->missed++;
    }
}

static void take_reply(struct engine *engine, struct port_pool_port *port, struct text reply,
                       int64_t now)
{
    const struct protocol *protocol = engine->setting->protocol;
    struct stats *stats = engine->stats;
    const uint8_t *id = (const uint8_t *)reply.data + protocol->id_offset;
    struct port_pool_flight *flight = port && reply.length >= protocol->id_offset + 2
                                          ? port_pool_find(port, (uint16_t)(id[0] << 8 | id[1]))
                                          : NULL;
    if (!flight) {
        stats->counts.stray++;
        return;
    }

    struct error why;
    uint32_t results[IRIS_RESULTS] = {0};
    enum protocol_grade grade = protocol->grade(protocol->context, engine->setting->pool,
                                                flight->query, reply, results, &why);
    stats->counts.wrong += grade == PROTOCOL_WRONG;
    if (grade >= PROTOCOL_ERROR)
        stats_note(grade == PROTOCOL_WRONG ? &stats->wrong : &stats->errors, &why);

    if (flight->state == PORT_POOL_REPLIED) {
        stats->counts.duplicate++;
    } else if (flight->due >= engine->start) { /* else an earlier engine has counted it as lost */
        stats->reply_bytes += reply.length;
        count_first_reply(engine, flight, grade, results, now);
    }
    flight->state = PORT_POOL_REPLIED;
}

/* These two return whether there were any. */

static bool take_xdp_replies(struct engine *engine)
{
    const struct engine_setting *setting = engine->setting;
    struct xdp_client_reply replies[BURST_MAX];
    const size_t count = setting->xdp ? xdp_client_receive(setting->xdp, replies) : 0;
    const int64_t now = count > 0 ? clock_steady() : 0;
    for (size_t i = 0; i < count; i++)
        take_reply(engine, port_pool_at(setting->ports, &replies[i].to.address), replies[i].payload,
                   now);
    return count > 0;
}

static bool take_socket_replies(struct engine *engine)
{
    struct port_pool_port *ready[PORT_POOL_MAX_READY];
    size_t ready_count = port_pool_ready(engine->setting->ports, ready);
    for (size_t i = 0; i < ready_count; i++) {
        size_t count = burst_receive(&engine->burst, ready[i]->socket);
        int64_t now = clock_steady();
        for (size_t j = 0; j < count; j++)
            take_reply(engine, ready[i], burst_received(&engine->burst, j), now);
    }
    return ready_count > 0;
}

/* ---- The loop ---- */

static void check_timers(struct engine *engine, int64_t now)
{
    if (*engine->setting->interrupts > 0 && now < engine->end) {
        engine->stats->interrupted = true;
        engine->stats->moment_count =
            (size_t)(timeline_at(&engine->timeline, now) - engine->stats->moments) + 1;
        engine->end = now;
    }
    if (now - engine->end > engine->options->max_lag || *engine->setting->interrupts > 1)
        stop_sending(engine);
    port_pool_expire(engine->setting->ports, now - engine->options->timeout, count_lost, engine);
    port_pool_retire(engine->setting->ports, now);
}

static bool is_over(const struct engine *engine, int64_t now)
{
    return now >= engine->end && next_due(engine, now) == INT64_MAX &&
           (engine->waiting == 0 || *engine->setting->interrupts > 1);
}

/* Not epoll_wait(), which counts in milliseconds. */
static void wait_for_reply(const struct engine_setting *setting, int64_t time)
{
    struct pollfd sockets = {port_pool_descriptor(setting->ports), POLLIN, 0};
    if (setting->xdp)
        xdp_client_wait(setting->xdp, sockets.fd, time);
    else
        ppoll(&sockets, 1, &(struct timespec){time / CLOCK_SECOND, time % CLOCK_SECOND}, NULL);
}

static uint64_t count_drops(const struct engine_setting *setting)
{
    return port_pool_dropped(setting->ports) +
           (setting->xdp ? xdp_device_drops(setting->xdp->device) : 0);
}

static bool run(struct engine *engine, struct error *error)
{
    int64_t last_work = engine->start;
    int64_t next_timers = engine->start;
    for (int64_t now = engine->start; !is_over(engine, now);) {
        timeline_advance(&engine->timeline, now);
        if (now >= next_timers) {
            check_timers(engine, now);
            next_timers = now + TIMERS_EVERY;
        }
        bool sends = wants_to_send(engine, now);
        if (sends && !send_burst(engine, now, error))
            return false;
        bool worked = take_xdp_replies(engine);
        worked |= take_socket_replies(engine) || sends;

        if (!worked && now - last_work > STAY_AWAKE) {
            int64_t wake =
                engine->options->outstanding ? INT64_MAX : next_due(engine, now) - STAY_AWAKE;
            if (wake > now)
                wait_for_reply(engine->setting, (wake < next_timers ? wake : next_timers) - now);
        }
        int64_t before = now;
        now = clock_steady();
        if (worked)
            last_work = now;
        else if (now < engine->end)
            engine->idle += now - before;
    }
    return true;
}

static void finish(struct engine *engine)
{
    struct stats *stats = engine->stats;
    port_pool_expire(engine->setting->ports, INT64_MAX, count_lost, engine);
    timeline_advance(&engine->timeline, engine->end);
    /* A server that works off a backlog after the end has not answered it within the duration. */
    int64_t finished = engine->last_answer > engine->end ? engine->last_answer : engine->end;
    timeline_close(&engine->timeline, engine->end, finished);
    stats->seconds = (double)(finished - engine->start) / CLOCK_SECOND;
    stats->busy = 100 * (1 - (double)engine->idle / fmax((double)(engine->end - engine->start), 1));
    stats->unreachable = engine->burst.unreachable;
}

struct stats *engine_run(struct engine_setting *setting, double rate, struct error *error)
{
    const struct options *options = setting->options;
    size_t moments = (size_t)fmax(1, round((double)options->duration / CLOCK_SECOND));
    struct stats *stats = calloc(1, sizeof *stats + moments * sizeof *stats->moments);
    struct engine *engine = calloc(1, sizeof *engine);
    bool done = false;
    if (stats && engine) {
        stats->rate = rate;
        stats->moment_count = moments;
        engine->setting = setting;
        engine->options = options;
        engine->stats = stats;
        engine->schedule = (struct schedule){.first_rate = rate,
                                             .last_rate = options->ramp > 0 ? options->ramp : rate,
                                             .duration = options->duration,
                                             .poisson = options->poisson,
                                             .random = ~(uint64_t)options->traffic.seed};
        uint64_t dropped_before = count_drops(setting);
        engine->start = clock_steady();
        engine->end = engine->start + options->duration;
        engine->timeline =
            (struct timeline){.stats = stats,
                              .schedule = options->outstanding ? NULL : &engine->schedule,
                              .start = engine->start,
                              .watch = setting->watch};
        done = run(engine, error);
        finish(engine);
        stats->dropped = count_drops(setting) - dropped_before;
    } else {
        error_set(error, "out of memory");
    }
    free(engine);
    if (done)
        return stats;
    free(stats);
    return NULL;
}
