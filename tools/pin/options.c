#include "tools/pin/options.h"

#include <getopt.h>
#include <stdio.h>

#include "common/clock.h"
#include "common/input/name_file.h"

#define DEFAULT_TIMEOUT (3 * CLOCK_SECOND)
#define MAX_TIMEOUT (60 * CLOCK_SECOND)
#define DEFAULT_METRICS_PORT 9853

static const char *const commands[] = {"make", "check", "query", "forward", NULL};

static const struct option flags[] = {
    {"algorithm", required_argument, NULL, 'a'},
    {"timeout", required_argument, NULL, 't'},
    {"file", required_argument, NULL, 'f'},
    {"root-hints", required_argument, NULL, 'H'},
    {"resolver", required_argument, NULL, 'r'},
    {"trust-anchor", required_argument, NULL, 'A'},
    {"from", required_argument, NULL, 'F'},
    {"server", required_argument, NULL, 's'},
    {"type", required_argument, NULL, 'T'},
    {"digest", required_argument, NULL, 'D'},
    {"json", no_argument, NULL, 'j'},
    {"ds", required_argument, NULL, 'd'},
    {"ipv4", no_argument, NULL, '4'},
    {"ipv6", no_argument, NULL, '6'},
    {"listen", required_argument, NULL, 'l'},
    {"metrics", required_argument, NULL, 'm'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},
    {0},
};

/* The flags of each command, by their letters above. */
static const char *const flags_of[] = {
    [OPTIONS_MAKE] = "hVatfFsTD",     [OPTIONS_CHECK] = "hVatfHrAjd46", [OPTIONS_QUERY] = "hVatHrA",
    [OPTIONS_FORWARD] = "hVatfHrAlm", [OPTIONS_NO_COMMAND] = "hV",
};

/* The place of the word in a list that ends in NULL, or that of the NULL. */
static size_t place_of(const char *word, const char *const *words)
{
    size_t place = 0;
    while (words[place] && !text_equal_nocase(text_of(word), text_of(words[place])))
        place++;
    return place;
}

static bool add_zone(struct options *options, struct text text, struct error *error)
{
    const size_t count = options->zone_count;
    if ((count & (count - 1)) == 0) { /* the room is the next power of two */
        struct dname *zones = reallocarray(options->zones, count ? 2 * count : 1, sizeof *zones);
        if (!zones)
            return error_set(error, "out of memory");
        options->zones = zones;
    }
    return (options->command == OPTIONS_QUERY ? dname_parse : dname_parse_zone)(
        &options->zones[options->zone_count++], text, error);
}

static bool on_zone(void *options, const struct name *name, struct text written,
                    struct error *error)
{
    return add_zone(options, written.length > 0 ? written : name_text(name), error);
}

static void on_warning(void *options, const char *message)
{
    (void)options;
    fprintf(stderr, "dchk-pin: warning: %s\n", message);
}

static bool add_file(struct options *options, const char *path, struct error *error)
{
    const size_t before = options->zone_count;
    const struct csv_options layout = {
        .keeps_bad_names = true, .warn = on_warning, .context = options};
    return name_file_read(path, &layout, on_zone, options, error) &&
           (options->zone_count > before ||
            error_set(error, "%s names no zone", source_title(path)));
}

static bool add_key(struct options *options, const char *value, bool is_server, struct error *error)
{
    if (options->key_count == OPTIONS_MAX_KEYS)
        return error_set(error, "there may be at most %d keys", OPTIONS_MAX_KEYS);
    struct options_key *key = &options->keys[options->key_count++];
    key->path = is_server ? NULL : value;
    return !is_server || address_parse(text_of(value), UPSTREAM_TLS_PORT, &key->server, error);
}

static bool take_digest(struct options *options, const char *value, struct error *error)
{
    const bool is_sha256 = text_same_word(text_of(value), TEXT("sha256"));
    if (!is_sha256 && !text_same_word(text_of(value), TEXT("sha384")))
        return error_set(error, "%s is not sha256 or sha384", error_quote(text_of(value)).text);
    const ldns_hash digest = is_sha256 ? LDNS_SHA256 : LDNS_SHA384;
    if (options->digest_count == 0 || (options->digest_count == 1 && options->digests[0] != digest))
        options->digests[options->digest_count++] = digest;
    return true;
}

static bool take_output(struct options *options, const char *value, struct error *error)
{
    static const char *const outputs[] = {"ds", "cds", "cdnskey", "epp", "epp-key", NULL};
    options->output = (enum options_output)place_of(value, outputs);
    return outputs[options->output] ||
           error_set(error, "%s is not ds, cds, cdnskey, epp or epp-key",
                     error_quote(text_of(value)).text);
}

static bool take_algorithm(struct options *options, struct text value, struct error *error)
{
    uint64_t number;
    if (!text_to_number(value, UINT8_MAX, &number) || number <= PIN_LAST_SIGNING_ALGORITHM)
        return error_set(error, "%s is not a number from %d to 255; DNSSEC itself uses lower ones",
                         error_quote(value).text, PIN_LAST_SIGNING_ALGORITHM + 1);
    options->lookup.algorithm = (uint8_t)number;
    return true;
}

static bool take_flag(struct options *options, int flag, const char *value, struct error *error)
{
    struct zone_finder_options *lookup = &options->lookup;
    const struct text text = text_of(value);
    switch (flag) {
    case 'a':
        return take_algorithm(options, text, error);
    case 't':
        return (clock_parse_duration(text, CLOCK_SECOND, &lookup->timeout) &&
                lookup->timeout >= CLOCK_MILLISECOND && lookup->timeout <= MAX_TIMEOUT) ||
               error_set(error, "%s is not a time from 1ms to 60s", error_quote(text).text);
    case 'f':
        return add_file(options, value, error);
    case 'r':
        return address_parse(text, UPSTREAM_PLAIN_PORT, &lookup->resolver, error);
    case 'F':
    case 's':
        return add_key(options, value, flag == 's', error);
    case 'T':
        return take_output(options, value, error);
    case 'D':
        return take_digest(options, value, error);
    case 'l':
        return config_add_address(&options->listen, text, UPSTREAM_PLAIN_PORT, error);
    case 'm':
        return address_parse(text, DEFAULT_METRICS_PORT, &options->metrics, error);
    case 'H':
        lookup->root_hints = value;
        return true;
    case 'A':
        lookup->trust_anchor = value;
        return true;
    case 'd':
        options->ds_path = value;
        return true;
    case '4':
    case '6':
        options->family = flag == '4' ? AF_INET : AF_INET6;
        return true;
    default:
        options->wants_json |= flag == 'j';
        options->wants_help |= flag == 'h';
        options->wants_version |= flag == 'V';
        return true;
    }
}

static bool read_flags(struct options *options, int argc, char **argv, struct error *error)
{
    optind = options->command == OPTIONS_NO_COMMAND ? 1 : 2;
    for (int letter; (letter = getopt_long(argc, argv, "hf:46", flags, NULL)) != -1;) {
        const struct option *flag = flags;
        while (flag->name && flag->val != letter)
            flag++;
        if (!flag->name)
            return error_set(error, "see dchk-pin --help");
        if (!strchr(flags_of[options->command], letter))
            return options->command == OPTIONS_NO_COMMAND ||
                   error_set(error, "%s has no flag --%s", commands[options->command], flag->name);
        if (!take_flag(options, letter, optarg, error))
            return error_prefix(error, "--%s", flag->name);
    }
    return true;
}

static bool read_question(struct options *options, int count, char **words, struct error *error)
{
    if (count < 1 || count > 2)
        return error_set(error, "query takes a name, and perhaps a type: www.example.org AAAA");
    options->type = (uint16_t)ldns_get_rr_type_by_name(count == 2 ? words[1] : "A");
    if (options->type == 0 || options->type == LDNS_RR_TYPE_AXFR ||
        options->type == LDNS_RR_TYPE_IXFR)
        return error_set(error, "%s is not a type of record, such as A, MX or TYPE65",
                         error_quote(text_of(words[1])).text);
    return add_zone(options, text_of(words[0]), error);
}

static bool complete(struct options *options, struct error *error)
{
    struct zone_finder_options *lookup = &options->lookup;
    if (lookup->root_hints && lookup->resolver.any.sa_family != AF_UNSPEC)
        return error_set(error, "give --root-hints or --resolver, not both");
    if (!lookup->root_hints)
        lookup->root_hints = ZONE_FINDER_DEFAULT_HINTS;
    if (options->digest_count == 0)
        options->digests[options->digest_count++] = LDNS_SHA256;
    if (options->command == OPTIONS_MAKE && options->key_count == 0)
        return error_set(error, "say which key to pin: --from FILE or --server ADDRESS");
    if (options->command == OPTIONS_FORWARD && options->listen.count == 0)
        return error_set(error, "say where to listen, as in --listen 127.0.0.1:5853");
    return options->zone_count > 0 || error_set(error, "name a zone, or a list of them with -f");
}

bool options_read(struct options *options, int argc, char **argv, struct error *error)
{
    *options = (struct options){
        .command = (enum options_command)place_of(argc > 1 ? argv[1] : "", commands),
        .lookup = {.trust_anchor = ZONE_FINDER_DEFAULT_ANCHOR,
                   .timeout = DEFAULT_TIMEOUT,
                   .algorithm = PIN_DEFAULT_ALGORITHM}};
    if (!read_flags(options, argc, argv, error))
        return false;
    if (options->wants_help || options->wants_version)
        return true;
    if (options->command == OPTIONS_NO_COMMAND)
        return error_set(error, "start with make, check, query or forward: see dchk-pin --help");
    if (options->command == OPTIONS_QUERY)
        return read_question(options, argc - optind, argv + optind, error) &&
               complete(options, error);
    for (int i = optind; i < argc; i++)
        if (!add_zone(options, text_of(argv[i]), error))
            return false;
    return complete(options, error);
}

void options_deinit(struct options *options)
{
    free(options->zones);
}
