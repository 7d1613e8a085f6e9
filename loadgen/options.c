#include "loadgen/options.h"

#include <getopt.h>
#include <stdlib.h>

#include "common/clock.h"
#include "proto/lwz.h"

#define MONTH (30 * 86400 * CLOCK_SECOND)

const char *const options_shape_names[] = {[REQUEST_SHAPE_SHORTEST] = "shortest",
                                           [REQUEST_SHAPE_DENIC] = "denic",
                                           [REQUEST_SHAPE_NET_DRI] = "net-dri"};

struct flag;
typedef bool flag_reader(const struct flag *flag, const char *value, void *field,
                         struct error *error);

struct flag {
    const char *name;
    const char *value; /* its word in the help; NULL if the flag takes none */
    flag_reader *read;
    size_t offset;
    double least, most; /* of a number */
    const char *help;
    const char *heading; /* of the group that starts here */
};

static bool read_switch(const struct flag *flag, const char *value, void *field,
                        struct error *error)
{
    (void)flag, (void)value, (void)error;
    *(bool *)field = true;
    return true;
}

static bool read_string(const struct flag *flag, const char *value, void *field,
                        struct error *error)
{
    (void)flag, (void)error;
    *(const char **)field = value;
    return true;
}

static bool read_whole(const struct flag *flag, const char *value, void *field, struct error *error)
{
    uint64_t number;
    if (!text_to_number(text_of(value), (uint64_t)flag->most, &number) ||
        (double)number < flag->least)
        return error_set(error, "%s is not a whole number from %.0f to %.0f",
                         error_quote(text_of(value)).text, flag->least, flag->most);
    *(uint32_t *)field = (uint32_t)number;
    return true;
}

static bool read_real(const struct flag *flag, const char *value, void *field, struct error *error)
{
    char *end;
    double number = strtod(value, &end);
    bool ends_well = *end == '\0' || (strcmp(end, "%") == 0 && strcmp(flag->value, "PERCENT") == 0);
    if (end == value || !ends_well || !(number >= flag->least && number <= flag->most))
        return error_set(error, "%s is not a number from %.9g to %.9g",
                         error_quote(text_of(value)).text, flag->least, flag->most);
    *(double *)field = number;
    return true;
}

/* Only where the help says SECONDS may the unit be left out: `--max-p99 5` could mean anything. */
static bool read_time(const struct flag *flag, const char *value, void *field, struct error *error)
{
    int64_t *time = field;
    int64_t bare_unit = strcmp(flag->value, "SECONDS") == 0 ? CLOCK_SECOND : 0;
    if (!clock_parse_duration(text_of(value), bare_unit, time) || *time <= 0 || *time > MONTH)
        return error_set(error, "%s is not a time such as 500us, 20ms, 10s or 5m, up to 30d",
                         error_quote(text_of(value)).text);
    return true;
}

static bool read_server(const struct flag *flag, const char *value, void *field,
                        struct error *error)
{
    (void)flag;
    if (!address_resolve(text_of(value), LWZ_PORT, field, error))
        return false;
    return address_port(field) != 0 || error_set(error, "no server listens on port 0");
}

static bool read_source(const struct flag *flag, const char *value, void *field,
                        struct error *error)
{
    (void)flag;
    struct options *options = field;
    if (options->source_count == OPTIONS_MAX_SOURCES)
        return error_set(error, "there are more than %d; give a prefix", OPTIONS_MAX_SOURCES);
    return prefix_parse(text_of(value), &options->sources[options->source_count++], error);
}

static bool read_shape(const struct flag *flag, const char *value, void *field, struct error *error)
{
    (void)flag;
    for (enum request_shape shape = 0; shape < COUNT_OF(options_shape_names); shape++) {
        if (text_same_word(text_of(value), text_of(options_shape_names[shape]))) {
            *(enum request_shape *)field = shape;
            return true;
        }
    }
    return error_set(error, "%s is not denic, net-dri or shortest",
                     error_quote(text_of(value)).text);
}

#define AT(member) offsetof(struct options, member)

static const struct flag flags[] = {
    {"server", "HOST:PORT", read_server, AT(server), .heading = "Server and data",
     .help = "the server under test (127.0.0.1:715)"},
    {"db", "DIR", read_string, AT(database), .help = "a database that holds what it should serve"},
    {"names", "FILE", read_string, AT(names),
     .help = "or a list of registered names, one a line; - is standard input"},
    {"zone", "ZONE", read_string, AT(zone), .help = "ask only in this zone; bare labels lie in it"},
    {"authority", "NAME", read_string, AT(traffic.authority),
     .help = "the authority of every request (the zone's name)"},

    {"rate", "N", read_real, AT(rate), 0.01, OPTIONS_MAX_RATE, .heading = "Load",
     .help = "queries a second, on a schedule (1000)"},
    {"poisson", NULL, read_switch, AT(poisson), .help = "random gaps in place of even ones"},
    {"ramp", "N", read_real, AT(ramp), 0.01, OPTIONS_MAX_RATE,
     .help = "move evenly from --rate to this rate"},
    {"find-max", NULL, read_switch, AT(find_max),
     .help = "find the highest rate within --max-loss (0.1) and --max-p99 (10ms)"},
    {"outstanding", "N", read_whole, AT(outstanding), 1, 1e6,
     .help = "closed loop, for the peak rate: keep up to N queries under way"},
    {"duration", "SECONDS", read_time, AT(duration),
     .help = "of the run (10), or of each step of --find-max (3)"},
    {"timeout", "SECONDS", read_time, AT(timeout), .help = "after which a reply is late (1)"},

    {"hit", "PERCENT", read_real, AT(traffic.hit), 0, 100, .heading = "Traffic",
     .help = "of valid names, those that are registered (50)"},
    {"idn", "PERCENT", read_real, AT(traffic.idn), 0, 100,
     .help = "of valid names, those asked in Unicode (0)"},
    {"invalid", "PERCENT", read_real, AT(traffic.invalid), 0, 100,
     .help = "of all names, those that are invalid (0)"},
    {"zipf", "EXPONENT", read_real, AT(traffic.zipf), 0, 10,
     .help = "popularity: 0 is uniform, 1 is Zipf's law (0)"},
    {"batch", "N", read_whole, AT(traffic.batch), 1, OPTIONS_MAX_BATCH,
     .help = "names in each query (1)"},
    {"deflate", NULL, read_switch, AT(traffic.deflate),
     .help = "deflate every request, not only those over 4000 octets"},
    {"shape", "SHAPE", read_shape, AT(traffic.shape),
     .help = "whose XML to send: denic, net-dri or shortest (denic)"},
    {"max-response", "N", read_whole, AT(traffic.max_response), 1, LWZ_MAX_PACKET,
     .help = "the octets that a reply may take (4000)"},
    {"sockets", "N", read_whole, AT(sockets), 1, 4096, .help = "source ports in use at once (16)"},
    {"source", "ADDRESS", read_source, 0,
     .help = "a local address, or prefix of them, to send from; repeatable"},
    {"xdp", "INTERFACE", read_string, AT(xdp),
     .help = "send and receive through AF_XDP, for higher rates; needs root"},
    {"seed", "N", read_whole, AT(traffic.seed), 0, UINT32_MAX,
     .help = "the same seed and data give the same queries (1)"},

    {"max-loss", "PERCENT", read_real, AT(max_loss), 0, 100, .heading = "Verdict",
     .help = "fail if more queries have no answer in time"},
    {"max-p99", "TIME", read_time, AT(max_p99),
     .help = "fail if the p99 latency is longer, such as 5ms"},
    {"max-lag", "TIME", read_time, AT(max_lag),
     .help = "the run is void if over 1% of queries leave later (50ms)"},
    {"allow-invalid", NULL, read_switch, AT(traffic.allow_invalid),
     .help = "the zone's policy may call a free name invalid"},

    {"json", NULL, read_switch, AT(json), .heading = "Output", .help = "the summary as JSON"},
    {"report", "FILE", read_string, AT(report), .help = "also write an HTML page with plots"},
    {"quiet", NULL, read_switch, AT(quiet), .help = "no progress on standard error"},
    {"help", NULL, read_switch, AT(help), .help = "show this text"},
    {"version", NULL, read_switch, AT(version), .help = "show the version"},
};

void options_write_help(FILE *file)
{
    fputs("Usage: dchk-loadgen [--server HOST:PORT] (--db DIR | --names FILE) [OPTION]...\n"
          "Puts a DCHK server under load, and checks every answer against the data.\n",
          file);
    for (const struct flag *flag = flags; flag < flags + COUNT_OF(flags); flag++) {
        if (flag->heading)
            fprintf(file, "\n%s:\n", flag->heading);
        fprintf(file, "  --%s %-*s %s\n", flag->name, 17 - (int)strlen(flag->name),
                flag->value ? flag->value : "", flag->help);
    }
    fputs("\nExit status: 0 passed; 1 a wrong answer, no answer at all, or a limit exceeded;\n"
          "2 could not run; 3 void, as the generator itself did not keep up.\n",
          file);
}

static bool read_flags(struct options *options, int argc, char **argv, struct error *error)
{
    enum {
        FIRST_FLAG = 256 /* above all that getopt_long() returns of its own */
    };
    struct option long_options[COUNT_OF(flags) + 1] = {0};
    for (int i = 0; i < (int)COUNT_OF(flags); i++)
        long_options[i] =
            (struct option){flags[i].name, flags[i].value != NULL, NULL, FIRST_FLAG + i};

    optind = 0;
    for (int found; (found = getopt_long(argc, argv, "+:", long_options, NULL)) != -1;) {
        if (found == '?' && optopt > 0 && optopt < FIRST_FLAG)
            return error_set(error, "there is no option -%c", optopt);
        if (found < FIRST_FLAG)
            return error_set(error, found == ':' ? "%s needs a value" : "there is no option %s",
                             error_quote(text_of(argv[optind - 1])).text);
        const struct flag *flag = &flags[found - FIRST_FLAG];
        if (!flag->read(flag, optarg, (char *)options + flag->offset, error))
            return error_prefix(error, "--%s", flag->name);
    }
    if (optind < argc)
        return error_set(error, "%s is not an option", error_quote(text_of(argv[optind])).text);
    return true;
}

static bool check(const struct options *options, struct error *error)
{
    if (!options->database == !options->names)
        return error_set(error, "give either --db DIR or --names FILE");
    if (options->outstanding &&
        (options->rate > 0 || options->ramp > 0 || options->poisson || options->find_max))
        return error_set(error, "--outstanding has no schedule, so it does not go with --rate, "
                                "--poisson, --ramp or --find-max");
    if (options->find_max && options->ramp > 0)
        return error_set(error, "--find-max picks its own rates, so it does not go with --ramp");
    if (text_of(options->traffic.authority).length > UINT8_MAX)
        return error_set(error, "--authority: it is longer than %d octets", UINT8_MAX);
    if (options->sockets && options->sockets < options->source_count)
        return error_set(error, "--sockets: each --source needs one, so give at least %zu",
                         options->source_count);
    for (size_t i = 0; i < options->source_count; i++) {
        if (options->sources[i].is_v6 != (options->server.any.sa_family == AF_INET6))
            return error_set(error, "--source and --server must both be IPv4, or both IPv6");
    }
    return true;
}

/* The defaults that depend on other flags, or whose absence check() has to see. */
static void complete(struct options *options)
{
    if (options->rate == 0 && !options->outstanding)
        options->rate = 1000;
    if (options->sockets == 0)
        options->sockets = options->source_count > 16 ? (uint32_t)options->source_count : 16;
    if (options->duration == 0)
        options->duration = (options->find_max ? 3 : 10) * CLOCK_SECOND;
    if (options->find_max && options->max_p99 == OPTIONS_UNSET)
        options->max_p99 = 10 * CLOCK_MILLISECOND;
    /* A p99 of the replies promises nothing if more than 1% of the queries have none. */
    if (options->max_p99 != OPTIONS_UNSET && options->max_loss < 0)
        options->max_loss = options->find_max ? 0.1 : 1;
}

bool options_parse(struct options *options, int argc, char **argv, struct error *error)
{
    *options = (struct options){
        .server.v4 = {.sin_family = AF_INET,
                      .sin_port = htons(LWZ_PORT),
                      .sin_addr.s_addr = htonl(INADDR_LOOPBACK)},
        .traffic = {.hit = 50,
                    .batch = 1,
                    .max_response = LWZ_MAX_PACKET,
                    .seed = 1,
                    .shape = REQUEST_SHAPE_DENIC},
        .timeout = CLOCK_SECOND,
        .max_loss = OPTIONS_UNSET,
        .max_p99 = OPTIONS_UNSET,
        .max_lag = 50 * CLOCK_MILLISECOND,
    };
    if (!read_flags(options, argc, argv, error))
        return false;
    if (!options->help && !options->version && !check(options, error))
        return false;
    complete(options);
    return true;
}
