/* dchk-gateway: availability checks over HTTP, RDAP and WHOIS, and a search page. */
#include <stdio.h>
#include <stdlib.h>

#include "client/frontend/client_flags.h"
#include "common/descriptors.h"
#include "common/words.h"
#include "gateway/loop.h"

#define EXIT_USAGE 2
#define DEFAULT_PORT 8715
#define WHOIS_PORT 43
#define DEFAULT_RATE 100
#define MAX_RATE 100000000

static const char help[] =
    "Usage: dchk-gateway --listen HOST:PORT [--server SERVER] [--zone ZONE[=SERVER]]...\n"
    "Serves domain availability over HTTP: a search page at /, RDAP at /domain/NAME, and the\n"
    "API that /openapi.json describes. With --zone it asks about those zones only.\n"
    "\n"
    "  --listen HOST:PORT     where to serve HTTP\n"
    "  --whois HOST:PORT      where to serve WHOIS as well\n"
    "  --buy-url URL          where the page sends a buyer; {name} stands for the name\n"
    "  --cors ORIGIN          let that site's pages call the API; * for any\n"
    "  --rate N               names a second for each client; 0 for no limit (100)\n"
    "  --burst N              names that a rested client may ask at once (20 times the rate)\n"
    "  --exempt PREFIX        clients that have no limit\n"
    "  --trusted-proxy PREFIX proxies whose X-Forwarded-For names the client\n"
    "\n"
    "  --server SERVER        HOST:PORT, HOST or an iris: URI\n"
    "  --timeout TIME         the longest that a request waits for the servers (5s without\n"
    "                         an answer, and 15s in all)\n"
    "  --window N             requests outstanding at one server (256)\n" CLIENT_FLAGS_HELP "\n"
    "  --help, --version\n"
    "\n"
    "--zone, --cors, --exempt and --trusted-proxy may be repeated.\n";

struct command {
    struct gateway gateway;
    const char *listen;
    const char *whois;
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
    return client_flags_apply(gateway->client, "only-zones", "yes", error) &&
           name_list_add(&gateway->zones.configured, text_of(name_string(&zone)), error);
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

/* The page makes a link of it, so it must not be a script. */
static bool take_buy_url(struct gateway *gateway, struct text url, struct error *error)
{
    struct text rest = url;
    const struct text scheme = text_split(&rest, ':');
    const bool is_web =
        text_equal_nocase(scheme, TEXT("http")) || text_equal_nocase(scheme, TEXT("https"));
    gateway->buy_url = url.data;
    return ((is_web ? text_starts_with(rest, TEXT("//")) && rest.length > 2
                    : text_starts_with(url, TEXT("/"))) &&
            text_is_utf8(url)) ||
           error_set(error, "%s is not a URL such as https://shop.example/cart?domain={name}",
                     error_quote(url).text);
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
    case 'w':
        command->whois = value.data;
        return true;
    case 'u':
        return take_buy_url(&command->gateway, value, error);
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

static bool set_defaults(struct command *command)
{
    static const char *const defaults[][2] = {
        {"window", "256"}, /* it speaks for many clients, each with a request outstanding */
        {"timeout", "5s"},
        {"deadline",
         "15s"}, /* the longest list takes 5 s at dchkd's default rate, if it is alone */
        {"pace", "yes"},
        {"as-of", "yes"},
    };
    command->gateway.limiter.rate = DEFAULT_RATE;
    for (size_t i = 0; i < COUNT_OF(defaults); i++)
        if (!client_flags_apply(command->gateway.client, defaults[i][0], defaults[i][1],
                                &command->error))
            return false;
    return true;
}

static bool read_arguments(struct command *command, int argc, char **argv)
{
    static const struct option options[] = {
        CLIENT_FLAGS_OPTIONS,
        {"listen", required_argument, NULL, 'l'},
        {"whois", required_argument, NULL, 'w'},
        {"buy-url", required_argument, NULL, 'u'},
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
    if (!set_defaults(command))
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
    return command->has_server || command->gateway.zones.configured.count > 0 ||
           error_set(error, "say whom to ask: --server HOST:PORT, or --zone ZONE for each zone");
}

static bool serve(struct command *command)
{
    struct gateway *gateway = &command->gateway;
    struct error *error = &command->error;
    union address http;
    union address whois;
    if (!address_resolve(text_of(command->listen), DEFAULT_PORT, &http, error))
        return error_prefix(error, "--listen");
    if (command->whois && !address_resolve(text_of(command->whois), WHOIS_PORT, &whois, error))
        return error_prefix(error, "--whois");
    descriptors_raise_limit(); /* each connection and each outstanding request has one */
    return gateway_limiter_start(&gateway->limiter, error) &&
           zone_list_start(&gateway->zones, gateway->client, error) &&
           gateway_loop_run(gateway, &http, command->whois ? &whois : NULL, error);
}

int main(int argc, char **argv)
{
    struct command command = {0};
    struct gateway *gateway = &command.gateway;
    int status = EXIT_FAILURE;
    if (!(gateway->log = log_open("dchk-gateway", &command.error)) ||
        !(gateway->client = dchk_new()))
        error_system(&command.error, "cannot start");
    else if (!read_arguments(&command, argc, argv))
        status = EXIT_USAGE;
    else if (command.is_finished || serve(&command))
        status = EXIT_SUCCESS;

    if (status != EXIT_SUCCESS)
        fprintf(stderr, "dchk-gateway: %s\n", command.error.message);
    gateway_limiter_stop(&gateway->limiter);
    name_list_free(&gateway->origins);
    dchk_free(gateway->client);
    zone_list_free(&gateway->zones);
    log_close(gateway->log);
    return status;
}
