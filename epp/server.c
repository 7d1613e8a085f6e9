#include "epp/server.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/descriptors.h"
#include "common/metrics_event.h"
#include "common/privilege.h"
#include "common/systemd.h"
#include "common/tcp.h"
#include "epp/commands/commands.h"
#include "epp/listener.h"
#include "epp/metrics.h"
#include "epp/settings.h"

/* The longest answer: as many names as a check can have, each of 255 characters that need escapes.
 */
#define ANSWER_BYTES ((size_t)2 * EPP_MAX_FRAME)

struct server {
    struct epp_instance instance;
    struct epp_listener *listener;
    struct metrics_event *metrics;
    int signals;
    struct event *signal_event, *tick;
};

/* Before any thread starts, since each inherits the mask. Returns a signalfd, or -1. */
static int hold_signals(void)
{
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* a limit on file size is then an error, like a full disk */
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGHUP);
    sigaddset(&set, SIGINT);
    sigaddset(&set, SIGTERM);
    sigprocmask(SIG_BLOCK, &set, NULL);
    return signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC);
}

static void on_signal(evutil_socket_t signals, short what, void *context)
{
    (void)what;
    struct epp_instance *instance = context;
    for (struct signalfd_siginfo info; read(signals, &info, sizeof info) == sizeof info;) {
        if (info.ssi_signo == SIGHUP)
            epp_settings_reload(instance);
        else
            event_base_loopbreak(instance->base);
    }
}

static void on_tick(evutil_socket_t unused, short what, void *context)
{
    (void)unused, (void)what;
    struct epp_instance *instance = context;
    epp_registry_look_after(&instance->registry);
    epp_queue_writer_sweep(&instance->writer, clock_utc() - instance->config->keep);
}

/* A lock file that is shared with a group already may be dchkd's, which must not lose it. */
static bool share_database(const char *user, const char *database, struct error *error)
{
    const int directory = open(database, O_PATH | O_DIRECTORY | O_CLOEXEC);
    struct stat lock;
    const bool is_shared = fstatat(directory, "lock.mdb", &lock, 0) == 0 && lock.st_gid != 0;
    if (directory >= 0)
        close(directory);
    return is_shared || privilege_share_lock(user, database, error);
}

static bool become_user(struct epp_instance *instance, struct error *error)
{
    const char *user = instance->first->user;
    if (!user)
        return true;
    if (!share_database(user, instance->registry.config.database, error) ||
        !privilege_drop(user, error))
        return false;
    /* Now, so that a database that the user cannot open is not found out at its replacement. */
    return epp_registry_open(&instance->registry, error) ||
           error_prefix(error, "as the user %s", user);
}

static bool open_sockets(struct server *server, struct error *error)
{
    struct epp_instance *instance = &server->instance;
    const struct config_addresses *metrics = &instance->first->metrics;
    server->listener = epp_listener_open(instance, error);
    if (!server->listener || metrics->count == 0)
        return server->listener;
    const int socket = tcp_listen(&metrics->items[0], error);
    if (socket >= 0)
        server->metrics =
            metrics_event_start(instance->base, socket, epp_metrics_page, instance, error);
    return server->metrics;
}

static bool open_loop(struct server *server, struct error *error)
{
    struct epp_instance *instance = &server->instance;
    instance->out = writer_on(malloc(ANSWER_BYTES), ANSWER_BYTES);
    instance->base = event_base_new();
    if (instance->base && instance->out.data && server->signals >= 0) {
        server->signal_event =
            event_new(instance->base, server->signals, EV_READ | EV_PERSIST, on_signal, instance);
        server->tick = event_new(instance->base, -1, EV_PERSIST, on_tick, instance);
    }
    return (server->signal_event && server->tick && event_add(server->signal_event, NULL) == 0 &&
            event_add(server->tick, &(struct timeval){.tv_sec = 1}) == 0) ||
           error_system(error, "cannot make the event loop");
}

static void announce(struct epp_instance *instance)
{
    const struct epp_config *config = instance->first;
    epp_settings_warn(instance);
    for (size_t i = 0; i < config->listen.count; i++)
        log_line(instance->log, LOG_EVENTS, "listening on %s",
                 address_format(&config->listen.items[i]).text);
    if (config->metrics.count > 0)
        log_line(instance->log, LOG_EVENTS, "metrics on http://%s/metrics",
                 address_format(&config->metrics.items[0]).text);
    log_line(instance->log, LOG_EVENTS, "ready");
    systemd_notify("READY=1");
}

static bool serve(struct server *server, struct error *error)
{
    struct epp_instance *instance = &server->instance;
    const struct epp_config *config = instance->first;
    descriptors_raise_limit();
    mallopt(M_ARENA_MAX, 1); /* or each thread would reserve 64 MB */
    if (!open_loop(server, error) || !open_sockets(server, error) ||
        !epp_queue_make_directory(config->queue, config->user, error) ||
        !become_user(instance, error) ||
        !(instance->writer.queue = epp_queue_open(config->queue, error)) ||
        !epp_queue_writer_start(&instance->writer, instance->base, error) ||
        !(instance->passwords = epp_login_start_pool(instance->base, error)))
        return false;
    on_tick(-1, 0, instance);
    announce(instance);
    if (event_base_dispatch(instance->base) < 0)
        return error_system(error, "the event loop failed");
    log_line(instance->log, LOG_EVENTS, "stopped");
    return true;
}

/* A queue that is not there yet needs only its parent. */
static bool check_queue(const struct epp_config *config, struct error *error)
{
    char path[PATH_MAX];
    struct stat status;
    snprintf(path, sizeof path, "%s/data.mdb", config->queue);
    if (stat(path, &status) == 0) {
        struct epp_queue *queue = epp_queue_visit(config->queue, config->user, error);
        const bool is_usable = queue;
        epp_queue_close(queue);
        return is_usable;
    }
    if (errno != ENOENT)
        return error_system(error, "cannot open the queue %s", config->queue);
    return stat(dirname(dirname(path)), &status) == 0 ||
           error_system(error, "cannot make the queue %s", config->queue);
}

static bool check(struct epp_instance *instance, struct error *error)
{
    const struct epp_config *config = instance->first;
    if (config->user && !privilege_find(config->user, error))
        return false;
    epp_settings_warn(instance);
    if (!check_queue(config, error))
        return false;
    printf("%s is good\n", instance->config_path);
    return true;
}

/* The threads end first, so that a relay that is on the disk still gets its answer. */
static void clean_up(struct server *server)
{
    struct epp_instance *instance = &server->instance;
    epp_listener_close(server->listener);
    metrics_event_stop(server->metrics);
    epp_thread_pool_stop(instance->passwords);
    epp_thread_pool_stop(instance->writer.pool);
    epp_sessions_clear(&instance->sessions);
    epp_queue_close(instance->writer.queue);
    if (server->signal_event)
        event_free(server->signal_event);
    if (server->tick)
        event_free(server->tick);
    if (instance->base)
        event_base_free(instance->base);
    if (server->signals >= 0)
        close(server->signals);
    free(instance->out.data);
    epp_settings_free(instance);
    log_close(instance->log);
}

bool epp_server_run(const char *config_path, enum epp_server_job job, struct error *error)
{
    struct log *log = log_open("dchk-epp", error);
    struct server server = {
        .instance = {.config_path = config_path,
                     .log = log,
                     .registry.log = log,
                     .writer.log = log,
                     .started = clock_utc()},
        .signals = job == EPP_SERVER_SERVE ? hold_signals() : -1,
    };
    epp_sessions_init(&server.instance.sessions);
    const bool done =
        log && epp_settings_load(&server.instance, error) &&
        (job == EPP_SERVER_SERVE ? serve(&server, error) : check(&server.instance, error));
    clean_up(&server);
    return done;
}
