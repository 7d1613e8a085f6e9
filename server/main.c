/* dchkd: the command line, and the order in which the server starts. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/privilege.h"
#include "server/health.h"
#include "server/supervisor.h"

#define EXIT_USAGE 2

static const char usage[] =
    "Usage: dchkd -c FILE [--check | --prepare]\n"
    "Answers domain availability checks (IRIS DCHK over LWZ) from a database made by dchk-db.\n"
    "\n"
    "  -c, --config FILE  the configuration; see dchkd.conf(5)\n"
    "      --check        check the configuration and the database, and exit\n"
    "      --prepare      as root, let the configured user write the database's lock file;\n"
    "                     then check as that user, and exit\n"
    "  -h, --help         show this text\n"
    "      --version      show the version\n"
    "\n"
    "It stays in the foreground and logs to stderr. SIGHUP reloads; SIGTERM or SIGINT stops it.\n";

enum job {
    JOB_SERVE,
    JOB_CHECK,
    JOB_PREPARE
};

static bool check_database(const struct instance *instance, bool warns, struct error *error)
{
    struct store *store = health_open_view(&instance->first->startup, error);
    if (!store)
        return false;
    if (warns)
        health_warn(instance->log, instance->config_path, instance->first, store);
    health_close_view(store);
    return true;
}

static bool become_user(const struct instance *instance, struct error *error)
{
    const struct config_startup *startup = &instance->first->startup;
    if (!startup->user)
        return true;
    /* Opened once as root, for the plainest message, and since that makes a missing lock file. */
    return check_database(instance, false, error) &&
           privilege_share_lock(startup->user, startup->database, error) &&
           privilege_drop(startup->user, error) &&
           (check_database(instance, false, error) ||
            error_prefix(error, "as the user %s", startup->user));
}

static void log_addresses(const struct instance *instance)
{
    const struct sockets *sockets = &instance->sockets;
    for (size_t i = 0; i < sockets->per_worker; i++) {
        const union address address = sockets_address(sockets->udp[i]);
        log_line(instance->log, LOG_EVENTS, "listening on %s%s", address_format(&address).text,
                 sockets->is_inherited ? ", from the service manager" : "");
    }
    const struct xdp_listener *xdp = &instance->xdp;
    for (size_t i = 0; i < xdp->rules.count; i++)
        log_line(instance->log, LOG_EVENTS, "AF_XDP for %s on %s, %s mode, %u queue%s",
                 address_format(&xdp->rules.endpoints[i]).text, xdp->interface.name,
                 xdp_device_mode(xdp->device), xdp->interface.queue_count,
                 xdp->interface.queue_count == 1 ? "" : "s");
    if (sockets->http >= 0)
        log_line(instance->log, LOG_EVENTS, "metrics on http://%s/metrics",
                 address_format(&instance->first->startup.metrics.items[0]).text);
}

static bool serve(struct instance *instance, struct error *error)
{
    const struct config_startup *startup = &instance->first->startup;
    struct xdp_listener *xdp = &instance->xdp;
    if (startup->xdp && !xdp_listener_find(xdp, startup->xdp, error))
        return false;
    const size_t queues = xdp->interface.queue_count;
    const size_t workers = queues > startup->workers ? queues : startup->workers;
    if (!sockets_open(&instance->sockets, startup, workers, error) ||
        (startup->xdp &&
         !(xdp_listener_open(xdp, &instance->sockets, error) && privilege_drop_network(error))) ||
        !become_user(instance, error) || !check_database(instance, true, error))
        return false;
    instance->limiter = limiter_new(error);
    instance->shared = instance->limiter ? shared_state_new(workers, error) : NULL;
    if (!instance->shared)
        return false;
    instance->started = clock_utc();
    log_addresses(instance);
    if (!supervisor_run(instance, error))
        return false;
    log_line(instance->log, LOG_EVENTS, "stopped");
    return true;
}

static bool check(struct instance *instance, enum job job, struct error *error)
{
    const char *user = instance->first->startup.user;
    const char *interface = instance->first->startup.xdp;
    if ((user && !privilege_find(user, error)) ||
        (interface && !xdp_listener_find(&instance->xdp, interface, error)) ||
        (job == JOB_PREPARE && !become_user(instance, error)) ||
        !check_database(instance, true, error))
        return false;
    printf("%s is good\n", instance->config_path);
    return true;
}

static int run(const char *config_path, enum job job)
{
    struct error error;
    struct instance instance = {.config_path = config_path, .log = log_open("dchkd", &error)};
    const bool done = instance.log && supervisor_load_config(&instance, &error) &&
                      (job == JOB_SERVE ? serve(&instance, &error) : check(&instance, job, &error));
    if (!done)
        fprintf(stderr, "dchkd: %s\n", error.message);
    shared_state_free(instance.shared);
    limiter_free(instance.limiter);
    xdp_device_close(instance.xdp.device);
    sockets_close(&instance.sockets);
    config_free(instance.reloaded);
    config_free(instance.first);
    log_close(instance.log);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int refuse_usage(const char *complaint)
{
    fprintf(stderr, "%sTry dchkd --help.\n", complaint);
    return EXIT_USAGE;
}

int main(int argc, char **argv)
{
    static const struct option options[] = {
        {"config", required_argument, NULL, 'c'}, {"check", no_argument, NULL, 'k'},
        {"prepare", no_argument, NULL, 'p'},      {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'v'},      {0},
    };
    const char *config_path = NULL;
    enum job job = JOB_SERVE;
    for (int option; (option = getopt_long(argc, argv, "c:h", options, NULL)) != -1;) {
        switch (option) {
        case 'c':
            config_path = optarg;
            break;
        case 'k':
            job = JOB_CHECK;
            break;
        case 'p':
            job = JOB_PREPARE;
            break;
        case 'h':
            fputs(usage, stdout);
            return EXIT_SUCCESS;
        case 'v':
            puts("dchkd " DCHKD_VERSION);
            return EXIT_SUCCESS;
        default:
            return refuse_usage("");
        }
    }
    if (!config_path || optind < argc)
        return refuse_usage("dchkd: name one configuration file, with -c FILE\n");

    if (job == JOB_SERVE)
        supervisor_hold_signals();
    return run(config_path, job);
}
