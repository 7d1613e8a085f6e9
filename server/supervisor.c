#include "server/supervisor.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/metrics_http.h"
#include "common/systemd.h"
#include "server/health.h"
#include "server/metrics.h"
#include "server/worker.h"

/* Between two starts of one worker, so that one that dies at once does not take a core with it. */
#define START_INTERVAL (100 * CLOCK_MILLISECOND)
#define STOP_PATIENCE (10 * CLOCK_SECOND)
#define WAITING_POLL_MS 2 /* while a start or a stop is under way */

struct supervisor {
    struct instance *instance;
    struct metrics_http *listener; /* or NULL */
    int signals;
    bool is_ready;
    bool has_failed;
    int64_t stop_asked_at; /* or 0 */
    struct {
        pid_t pid; /* or 0 */
        int64_t started_at;
    } workers[CONFIG_MAX_WORKERS];
};

static sigset_t held_signals(void)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGTERM);
    sigaddset(&set, SIGINT);
    sigaddset(&set, SIGHUP);
    sigaddset(&set, SIGCHLD);
    return set;
}

/* Workers inherit the mask, so that Ctrl-C or a SIGHUP to all processes acts only here. */
void supervisor_hold_signals(void)
{
    const sigset_t set = held_signals();
    sigprocmask(SIG_BLOCK, &set, NULL);
    signal(SIGCHLD, SIG_DFL); /* if it was left ignored, no worker's end would be told */
    signal(SIGPIPE, SIG_IGN);
}

bool supervisor_load_config(struct instance *instance, struct error *error)
{
    struct text text = {0};
    char *bytes = ini_file_read(instance->config_path, &text.length, error);
    text.data = bytes;
    struct config *config = bytes ? config_parse(instance->config_path, text, error) : NULL;
    if (config && instance->first) {
        config_free(instance->reloaded);
        instance->reloaded = config;
        shared_state_post_config(instance->shared, text);
        instance->config_version = instance->shared->config_version;
    } else if (config) {
        instance->first = config;
    }
    free(bytes);
    return config;
}

static void reload(struct instance *instance)
{
    systemd_notify_reloading();

    struct error error;
    instance->last_reload_failed = !supervisor_load_config(instance, &error);
    if (instance->last_reload_failed) {
        log_line(instance->log, LOG_EVENTS, "keeping the old configuration: %s", error.message);
    } else {
        const struct config_startup *startup = &instance->first->startup;
        const char *key = config_startup_difference(startup, &instance->reloaded->startup);
        if (key)
            log_line(instance->log, LOG_EVENTS, "warning: a change of %s needs a restart", key);
        struct store *store = health_open_view(startup, &error);
        health_warn(instance->log, instance->config_path, instance->reloaded, store);
        health_close_view(store);
        instance->reloads++;
        log_line(instance->log, LOG_EVENTS, "reloaded %s", instance->config_path);
    }
    systemd_notify("READY=1");
}

static int compare_descriptors(const void *a, const void *b)
{
    return *(const int *)a - *(const int *)b;
}

/*
 * Leaves a worker only its ports. A copy of an HTTP connection would keep that open after the
 * supervisor is done, and a copy of the XDP program's link would let the worker replace it.
 */
static void close_all_but_ports(const struct instance *instance, size_t number)
{
    int kept[CONFIG_MAX_LISTEN + 1];
    size_t count = instance->sockets.per_worker;
    memcpy(kept, sockets_of_worker(&instance->sockets, number), count * sizeof *kept);
    const struct xdp_queue *queue = xdp_listener_queue(&instance->xdp, number);
    if (queue)
        kept[count++] = queue->socket;
    qsort(kept, count, sizeof *kept, compare_descriptors);

    int next = STDERR_FILENO + 1;
    for (size_t i = 0; i < count; next = kept[i++] + 1)
        for (; next < kept[i]; next++)
            close(next);
    closefrom(next);
}

static _Noreturn void become_worker(struct instance *instance, size_t number, pid_t parent)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent)
        _exit(EXIT_FAILURE);
    close_all_but_ports(instance, number);
    struct error error;
    const bool done = worker_run(instance, number, &error);
    if (!done)
        log_line(instance->log, LOG_WORKERS, "worker %zu: %s", number + 1, error.message);
    exit(done ? EXIT_SUCCESS : EXIT_FAILURE);
}

static void start_missing_workers(struct supervisor *supervisor)
{
    struct instance *instance = supervisor->instance;
    const int64_t now = clock_steady();
    for (size_t i = 0; i < instance->shared->worker_count; i++) {
        if (supervisor->workers[i].pid || now - supervisor->workers[i].started_at < START_INTERVAL)
            continue;
        supervisor->workers[i].started_at = now;
        const pid_t parent = getpid();
        const pid_t child = fork();
        if (child == 0)
            become_worker(instance, i, parent);
        if (child < 0) {
            log_line(instance->log, LOG_WORKERS, "cannot start worker %zu: %s", i + 1,
                     strerror(errno));
            continue;
        }
        supervisor->workers[i].pid = child;
        instance->workers_running++;
    }
}

static void signal_workers(const struct supervisor *supervisor, int number)
{
    for (size_t i = 0; i < supervisor->instance->shared->worker_count; i++)
        if (supervisor->workers[i].pid)
            kill(supervisor->workers[i].pid, number);
}

static void stop(struct supervisor *supervisor)
{
    if (supervisor->stop_asked_at)
        return;
    supervisor->stop_asked_at = clock_steady();
    systemd_notify("STOPPING=1");
    signal_workers(supervisor, SIGTERM);
    signal_workers(supervisor, SIGCONT);
}

static void note_end(struct supervisor *supervisor, size_t number, int status)
{
    struct instance *instance = supervisor->instance;
    const pid_t pid = supervisor->workers[number].pid;
    supervisor->workers[number].pid = 0;
    instance->workers_running--;
    if (supervisor->stop_asked_at && status == 0)
        return;

    /* A worker that was killed from outside just before a stop does not make that stop fail. */
    const bool was_killed = WIFSIGNALED(status);
    const bool restarts = !supervisor->stop_asked_at && (supervisor->is_ready || was_killed);
    log_line(instance->log, LOG_WORKERS, "worker %zu (pid %d) %s %d%s", number + 1, pid,
             was_killed ? "was killed by signal" : "exited with status",
             was_killed ? WTERMSIG(status) : WEXITSTATUS(status),
             restarts ? "; starting another" : "");
    instance->worker_restarts += restarts;
    if (!was_killed && status != 0) /* as it does on a fault in the database's map */
        instance->shared->workers[number].failed_at = clock_steady();
    if (!restarts && !was_killed) {
        supervisor->has_failed = true;
        stop(supervisor);
    }
}

static void take_signals(struct supervisor *supervisor)
{
    struct signalfd_siginfo info;
    while (read(supervisor->signals, &info, sizeof info) == sizeof info) {
        if (info.ssi_signo == SIGTERM || info.ssi_signo == SIGINT)
            stop(supervisor);
        else if (info.ssi_signo == SIGHUP && !supervisor->stop_asked_at)
            reload(supervisor->instance);
    }
    int status = 0;
    for (pid_t ended; (ended = waitpid(-1, &status, WNOHANG)) > 0;)
        for (size_t i = 0; i < supervisor->instance->shared->worker_count; i++)
            if (supervisor->workers[i].pid == ended)
                note_end(supervisor, i, status);
}

static void announce_when_ready(struct supervisor *supervisor)
{
    const struct instance *instance = supervisor->instance;
    for (size_t i = 0; i < instance->shared->worker_count; i++)
        if (instance->shared->workers[i].alive_at == 0)
            return;
    supervisor->is_ready = true;
    log_line(instance->log, LOG_EVENTS, "ready");
    systemd_notify("READY=1");
}

static void take_turn(struct supervisor *supervisor)
{
    const struct instance *instance = supervisor->instance;
    if (!supervisor->stop_asked_at)
        start_missing_workers(supervisor);
    else if (clock_steady() - supervisor->stop_asked_at > STOP_PATIENCE)
        signal_workers(supervisor, SIGKILL);
    if (!supervisor->is_ready && !supervisor->stop_asked_at)
        announce_when_ready(supervisor);

    struct metrics_http *listener = supervisor->is_ready ? supervisor->listener : NULL;
    struct pollfd watched[] = {
        {.fd = supervisor->signals, .events = POLLIN},
        {.fd = listener ? metrics_http_descriptor(listener) : -1, .events = POLLIN},
    };
    const bool is_settled = supervisor->is_ready && !supervisor->stop_asked_at &&
                            instance->workers_running == instance->shared->worker_count;
    const int timeout = listener ? metrics_http_timeout(listener) : -1;
    poll(watched, COUNT_OF(watched), is_settled ? timeout : WAITING_POLL_MS);
    take_signals(supervisor);
    if (listener)
        metrics_http_run(listener);
}

/* The supervisor answers HTTP, since there it can hold up no datagram. */
static bool write_page(void *context, bool wants_metrics, struct writer *page)
{
    const struct instance *instance = context;
    struct error reason;
    struct store *store = health_open_view(&instance->first->startup, &reason);
    const bool is_healthy = health_check(instance, store, &reason, page);
    if (wants_metrics) {
        page->length = 0;
        metrics_write(page, instance, store, is_healthy);
    }
    health_close_view(store);
    return is_healthy;
}

bool supervisor_run(struct instance *instance, struct error *error)
{
    const sigset_t set = held_signals();
    struct supervisor supervisor = {
        .instance = instance,
        .signals = signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC),
    };
    if (supervisor.signals < 0)
        return error_system(error, "cannot wait for signals");
    bool done = instance->sockets.http < 0 ||
                (supervisor.listener = metrics_http_start(instance->sockets.http, write_page,
                                                          instance, error)) != NULL;
    instance->sockets.http = -1;
    while (done && (!supervisor.stop_asked_at || instance->workers_running > 0))
        take_turn(&supervisor);
    if (supervisor.has_failed)
        done = error_set(error, "stopped, after a worker failed");
    metrics_http_stop(supervisor.listener);
    close(supervisor.signals);
    return done;
}
