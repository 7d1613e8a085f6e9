#include "tools/keyrelay/options.h"

#include <getopt.h>
#include <inttypes.h>

#include "common/clock.h"

#define DAY (86400 * CLOCK_SECOND)

const char keyrelay_usage[] =
    "Usage: dchk-keyrelay send ACCOUNT --auth-info-file FILE [OPTION...] DOMAIN KEYFILE\n"
    "       dchk-keyrelay receive ACCOUNT [--json] [--ack]\n"
    "Sends a zone's DNSKEY records to its registrar through the registry, or receives them.\n"
    "\n"
    "ACCOUNT:\n"
    "  --server HOST[:PORT]    the registry's EPP server; the port is 700 by default\n"
    "  --login ID              your clID\n"
    "  --password-file FILE    holds your password\n"
    "  --cert FILE --key FILE  your certificate and its key, in PEM\n"
    "  --ca FILE               trust these certificates instead of the system's\n"
    "  --timeout TIME          for each answer (30s)\n"
    "send:\n"
    "  --auth-info-file FILE   holds the domain's authInfo\n"
    "  --expires 30d|TIME      when the receiver should remove the keys again\n"
    "  --revoke                ask it to remove them now\n"
    "  --dialect D             rfc8063, draft-03 or draft-01\n"
    "receive:\n"
    "  --json                  one object a line, instead of DNSKEY records\n"
    "  --show-auth-info        with --json, include the authInfo that was sent\n"
    "  --ack                   acknowledge each message once it is written, and go on to the next\n"
    "\n"
    "Exit status: 0 done, 1 failed, 2 wrong usage, 3 a message of another kind is in the way.\n";

/* In three groups: for both commands, for send, and for receive. */
enum flag {
    SERVER,
    LOGIN,
    PASSWORD_FILE,
    CERT,
    KEY,
    CA,
    TIMEOUT,
    HELP,
    VERSION,
    AUTH_INFO_FILE,
    EXPIRES,
    REVOKE,
    DIALECT,
    JSON,
    SHOW_AUTH_INFO,
    ACK,
    FLAGS
};

static const struct option flags[FLAGS + 1] = {
    {"server", required_argument, NULL, SERVER},
    {"login", required_argument, NULL, LOGIN},
    {"password-file", required_argument, NULL, PASSWORD_FILE},
    {"cert", required_argument, NULL, CERT},
    {"key", required_argument, NULL, KEY},
    {"ca", required_argument, NULL, CA},
    {"timeout", required_argument, NULL, TIMEOUT},
    {"help", no_argument, NULL, HELP},
    {"version", no_argument, NULL, VERSION},
    {"auth-info-file", required_argument, NULL, AUTH_INFO_FILE},
    {"expires", required_argument, NULL, EXPIRES},
    {"revoke", no_argument, NULL, REVOKE},
    {"dialect", required_argument, NULL, DIALECT},
    {"json", no_argument, NULL, JSON},
    {"show-auth-info", no_argument, NULL, SHOW_AUTH_INFO},
    {"ack", no_argument, NULL, ACK},
};

/* Without its value, which may be a secret that does not belong there. */
static bool refuse_flag(const char *argument, const char *fault, struct error *error)
{
    struct text rest = text_of(argument);
    return error_set(error, "%s %s", error_quote(text_split(&rest, '=')).text, fault);
}

/* Sets each given flag's value, or "" for one that takes none. */
static bool collect(const char *given[FLAGS], int argc, char **argv, struct error *error)
{
    for (int flag; (flag = getopt_long(argc, argv, ":h", flags, NULL)) != -1;) {
        if (flag == '?' || flag == ':')
            return refuse_flag(argv[optind - 1], flag == ':' ? "needs a value" : "is not an option",
                               error);
        if (flag == 'h')
            flag = HELP;
        /* getopt would take --password SECRET for --password-file, and an error would show it. */
        if (flag == PASSWORD_FILE || flag == AUTH_INFO_FILE) {
            const char *word = argv[optind - 1 - (optarg == argv[optind - 1])];
            if (!text_starts_with(text_of(word + 2), text_of(flags[flag].name)))
                return refuse_flag(word, "is not an option; secrets are read from files", error);
        }
        given[flag] = optarg ? optarg : "";
    }
    return true;
}

static bool read_expiry(struct writer *out, struct text text, struct error *error)
{
    int64_t period = 0;
    utc_t time = 0;
    if (clock_parse_duration(text, 0, &period)) {
        if (period % DAY == 0)
            writer_format(out, "P%" PRId64 "D", period / DAY);
        else
            writer_format(out, "PT%" PRId64 "S", period / CLOCK_SECOND);
    } else if (utc_parse(text, &time)) {
        utc_write(out, time);
    } else if (!keyrelay_expiry_relative(out, text)) {
        return error_set(error,
                         "--expires %s is not a period, such as 30d or P1M, nor a time, such as "
                         "2031-02-03T04:05:06Z",
                         error_quote(text).text);
    }
    return !keyrelay_expiry_revokes(writer_written(out), clock_utc()) ||
           error_set(error, "--expires %s is not in the future; to revoke keys, use --revoke",
                     error_quote(text).text);
}

static bool read_send(struct keyrelay_options *options, const char *const given[FLAGS],
                      char **operands, struct error *error)
{
    const char *problem = name_parse(&options->domain, text_of(operands[0]));
    if (problem || options->domain.length == 0)
        return error_set(error, "%s is not a domain name: %s",
                         error_quote(text_of(operands[0])).text,
                         problem ? problem : "it is the root");
    options->key_file = operands[1];
    options->authinfo_file = given[AUTH_INFO_FILE];
    if (!options->authinfo_file)
        return error_set(error, "send needs --auth-info-file");
    options->dialect = keyrelay_dialect_named(text_of(given[DIALECT]));
    if (given[DIALECT] && options->dialect == KEYRELAY_DIALECTS)
        return error_set(error, "--dialect must be rfc8063, draft-03 or draft-01");
    if (given[REVOKE] && given[EXPIRES])
        return error_set(error, "--revoke and --expires exclude each other");

    struct writer expiry = writer_on(options->expiry, sizeof options->expiry - 1);
    if (given[REVOKE])
        WRITER_LITERAL(&expiry, "P0D"); /* RFC 8063 section 2.1.1 */
    return !given[EXPIRES] || read_expiry(&expiry, text_of(given[EXPIRES]), error);
}

static bool read_account(struct keyrelay_account *account, const char *const given[FLAGS],
                         struct error *error)
{
    for (enum flag flag = SERVER; flag <= KEY; flag++)
        if (!given[flag])
            return error_set(error, "--%s is missing", flags[flag].name);
    *account = (struct keyrelay_account){
        .endpoint = {given[SERVER], given[CERT], given[KEY], given[CA], 30 * CLOCK_SECOND},
        .login = given[LOGIN],
        .password_file = given[PASSWORD_FILE],
    };
    int64_t *timeout = &account->endpoint.timeout;
    return !given[TIMEOUT] ||
           (clock_parse_duration(text_of(given[TIMEOUT]), CLOCK_SECOND, timeout) && *timeout > 0 &&
            *timeout <= DAY) ||
           error_set(error, "--timeout must be a time such as 30s, up to 1d");
}

bool keyrelay_options_parse(struct keyrelay_options *options, int argc, char **argv,
                            struct error *error)
{
    const char *given[FLAGS] = {NULL};
    if (!collect(given, argc, argv, error))
        return false;
    *options = (struct keyrelay_options){
        .job = given[HELP] ? KEYRELAY_HELP : KEYRELAY_VERSION,
        .json = given[JSON],
        .acknowledges = given[ACK],
        .shows_authinfo = given[SHOW_AUTH_INFO],
    };
    if (given[HELP] || given[VERSION])
        return true;

    const char *command = optind < argc ? argv[optind] : "";
    const bool sends = strcmp(command, "send") == 0;
    if (!sends && strcmp(command, "receive") != 0)
        return error_set(error, "the command must be send or receive");
    options->job = sends ? KEYRELAY_SEND : KEYRELAY_RECEIVE;
    if (argc - optind != (sends ? 3 : 1))
        return error_set(error, "%s",
                         sends ? "send takes a DOMAIN and a KEYFILE"
                               : "receive takes only options");
    for (enum flag flag = AUTH_INFO_FILE; flag < FLAGS; flag++)
        if (given[flag] && sends != (flag < JSON))
            return error_set(error, "--%s is not an option of %s", flags[flag].name, command);
    if (options->shows_authinfo && !options->json)
        return error_set(error, "--show-auth-info needs --json");
    return read_account(&options->account, given, error) &&
           (!sends || read_send(options, given, argv + optind + 1, error));
}
