/* dchk-gateway: availability checks over HTTP, and a search page. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "client/frontend/client_flags.h"
#include "common/descriptors.h"
#include "common/words.h"
#include "gateway/backend_probe.h"
#include "gateway/http_server.h"

#define EXIT_USAGE 2
#define DEFAULT_PORT 8715
#define DEFAULT_RATE 100
#define MAX_RATE 100000000

static const char help[] =
    "Usage: dchk-gateway --listen HOST:PORT [--server SERVER] [--zone ZONE[=SERVER]]...\n"
    "Serves domain availability over HTTP: a search page at /, and the API that /openapi.json\n"
    "describes. With --zone it asks about those zones only.\n"
    "\n"
    "  --listen HOST:PORT     where to serve HTTP\n"
    "  --cors ORIGIN          let that site's pages call the API; * for any\n"
    "  --rate N               names a second for each client; 0 for no limit (100)\n"
    "  --burst N              names that a rested client may ask at once (20 times the rate)\n"
    "  --exempt PREFIX        clients that have no limit\n"
    "  --trusted-proxy PREFIX proxies whose X-Forwarded-For names the client\n"
    "\n"
    "  --server SERVER        HOST:PORT, HOST or an iris: URI\n"
    "  --timeout TIME         the longest that a request waits for the servers (5s)\n"
    "  --window N             requests outstanding at one server (256)\n" CLIENT_FLAGS_HELP "\n"
    "  --help, --version\n"
    "\n"
    "--zone, --cors, --exempt and --trusted-proxy may be repeated.\n";

struct command {
    struct gateway gateway;
    const char *listen;
    bool has_server;
    bool is_finished; /* by --help or --version */
    struct error error;
};

static bool take_library_flag(struct command *command, const char *flag, const char *value)
{
    struct gateway *gateway = &command->gateway;
    struct error *error = &command->error;
    if (!client_flags_apply(gateway->client, flag, value, error))
        return false;
    command->has_server |= strcmp(flag, "server") == 0;
    /* Somebody is waiting, so even a list that makes progress gets no longer. */
    if (strcmp(flag, "timeout") == 0)
        return client_flags_apply(gateway->client, "deadline", value, error);
    struct name zone;
    struct text rest = text_of(value);
    if (strcmp(flag, "zone") != 0 || name_parse(&zone, text_split(&rest, '=')))
        return true;
    gateway->has_own_zones = true;
    return client_flags_apply(gateway->client, "only-zones", "yes", error) &&
           name_list_add(&gateway->zones, text_of(name_string(&zone)), error);
}

static bool is_origin(struct text text)
{
    struct text rest = text;
    return text_equal(text, TEXT("*")) ||
           (text_split(&rest, ':').length > 0 && text_starts_with(rest, TEXT("//")) &&
            rest.length > 2 && !memchr(rest.data + 2, '/', rest.length - 2) &&
            !memchr(text.data, '*', text.length));
}

static bool take_origins(struct name_list *origins, struct text rest, struct error *error)
{
    for (struct text origin; (origin = words_next(&rest)).length > 0;) {
        if (!is_origin(origin))
            return error_set(error, "%s is neither * nor an origin such as https://shop.example",
                             error_quote(origin).text);
        if (!name_list_add(origins, origin, error))
            return false;
    }
    return true;
}

static bool take_number(struct text text, uint64_t least, uint64_t *number, struct error *error)
{
    return (text_to_number(text, MAX_RATE, number) && *number >= least) ||
           error_set(error, "%s is not a number from %d to %d", error_quote(text).text, (int)least,
                     MAX_RATE);
}

static bool take_own_flag(struct command *command, int flag, struct text value)
{
    struct gateway_limiter *limiter = &command->gateway.limiter;
    struct error *error = &command->error;
    switch (flag) {
    case 'l':
        command->listen = value.data;
        return true;
    case 'c':
        return take_origins(&command->gateway.origins, value, error);
    case 'r':
        return take_number(value, 0, &limiter->rate, error);
    case 'b':
        return take_number(value, 1, &limiter->burst, error);
    case 'e':
        return prefix_list_add(&limiter->exempt, value, 0, error);
    case 'p':
        return prefix_list_add(&limiter->proxies, value, 0, error);
    default:
        fputs(flag == 'h' ? help : "dchk-gateway " DCHKD_VERSION "\n", stdout);
        return command->is_finished = true;
    }
}

static bool read_arguments(struct command *command, int argc, char **argv)
{
    static const struct option options[] = {
        CLIENT_FLAGS_OPTIONS,
        {"listen", required_argument, NULL, 'l'},
        {"cors", required_argument, NULL, 'c'},
        {"rate", required_argument, NULL, 'r'},
        {"burst", required_argument, NULL, 'b'},
        {"exempt", required_argument, NULL, 'e'},
        {"trusted-proxy", required_argument, NULL, 'p'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };
    struct error *error = &command->error;
    struct gateway_limiter *limiter = &command->gateway.limiter;
    limiter->rate = DEFAULT_RATE;
    /* The gateway speaks for many clients, each of which may have a request outstanding. */
    if (!take_library_flag(command, "window", "256") ||
        !take_library_flag(command, "timeout", "5s"))
        return false;

    for (int flag, index = 0; (flag = getopt_long(argc, argv, "h", options, &index)) != -1;) {
        if (flag == '?')
            return error_set(error, "see dchk-gateway --help");
        if (flag == CLIENT_FLAGS_LIBRARY &&
            !take_library_flag(command, options[index].name, optarg))
            return false;
        if (flag != CLIENT_FLAGS_LIBRARY && !take_own_flag(command, flag, text_of(optarg)))
            return error_prefix(error, "--%s", options[index].name);
        if (command->is_finished)
            return true;
    }
    if (limiter->burst == 0)
        limiter->burst = 20 * limiter->rate;
    if (optind < argc)
        return error_set(error, "%s is not a flag: see dchk-gateway --help",
                         error_quote(text_of(argv[optind])).text);
    if (!command->listen)
        return error_set(error, "say where to serve, as in --listen 127.0.0.1:%d", DEFAULT_PORT);
    return command->has_server || command->gateway.has_own_zones ||
           error_set(error, "say whom to ask: --server HOST:PORT, or --zone ZONE for each zone");
}

/* A descriptor that becomes readable at SIGINT or SIGTERM, or -1. */
static int watch_signals(void)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    signal(SIGPIPE, SIG_IGN);
    return signalfd(-1, &signals, SFD_CLOEXEC);
}

static bool serve(struct gateway *gateway, const char *listen, struct error *error)
{
    union address address;
    if (!address_resolve(text_of(listen), DEFAULT_PORT, &address, error))
        return error_prefix(error, "--listen");
    descriptors_raise_limit(); /* each connection and each outstanding request has one */
    if (!gateway_limiter_start(&gateway->limiter, error) ||
        !http_server_start(gateway, &address, error))
        return false;
    int stop = watch_signals();
    if (stop < 0)
        return error_system(error, "cannot watch for signals");
    fprintf(stderr, "dchk-gateway: ready at http://%s/\n", address_format(&address).text);
    backend_probe_start(gateway);
    http_server_run(gateway, stop);
    close(stop);
    return true;
}

int main(int argc, char **argv)
{
    struct command command = {.gateway.client = dchk_new()};
    struct gateway *gateway = &command.gateway;
    int status = EXIT_FAILURE;
    if (!gateway->client)
        error_system(&command.error, "cannot start");
    else if (!read_arguments(&command, argc, argv))
        status = EXIT_USAGE;
    else if (command.is_finished || serve(gateway, command.listen, &command.error))
        status = EXIT_SUCCESS;

    if (status != EXIT_SUCCESS)
        fprintf(stderr, "dchk-gateway: %s\n", command.error.message);
    http_server_stop(gateway);
    gateway_limiter_stop(&gateway->limiter);
    name_list_free(&gateway->origins);
    name_list_free(&gateway->zones);
    dchk_free(gateway->client);
    return status;
}
