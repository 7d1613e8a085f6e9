#include "tools/db/flags.h"

#include <getopt.h>

#include "store/fold.h"

#include "tools/db/readers/local_time.h"

#define FIRST_CODE 256 /* past the characters that getopt_long() returns */

static const struct {
    const char *name;
    const char *value; /* NULL if it takes none */
    const char *help;
} flags[FLAGS] = {
    [FLAG_DB] = {"db", "DIR", "the database's directory"},
    [FLAG_ZONE] = {"zone", "ZONE", "the zone, such as example or co.uk; . is the root"},
    [FLAG_NATS] = {"nats", "URL", "the broker, such as tls://nats1:4222,tls://nats2:4222"},
    [FLAG_RESERVED] = {"reserved", NULL, "the zone's reserved list, not its registrations"},
    [FLAG_PREMIUM] = {"premium", NULL, "its premium list: labels, each with a tier or price"},
    [FLAG_IDN_TABLES] = {"idn-tables", NULL, "its IDN tables, which define variants"},
    [FLAG_SPONSORS] = {"sponsors", NULL, "also keep each registrar, and a hash of each authInfo"},
    [FLAG_AS_OF] = {"as-of", "TIME", "when the data was taken; only older live changes go"},
    [FLAG_MAX_FREED] = {"max-freed", "N|P%", "refuse to free more names than that"},
    [FLAG_EXPECT_NAMES] = {"expect-names", "N", "refuse unless there are exactly that many names"},
    [FLAG_FORCE] = {"force", NULL, "go on though it frees too much, is older or miscounted"},
    [FLAG_DRY_RUN] = {"dry-run", NULL, "only print what would be added, changed and freed"},
    [FLAG_ALLOW_EMPTY] = {"allow-empty", NULL, "take a file that holds no names"},
    [FLAG_ALLOW_FOREIGN] = {"allow-foreign", NULL, "take a file that is mostly of other zones"},
    [FLAG_FORMAT] = {"format", "FORMAT", "list, csv, zone, escrow or iris, whatever it seems"},
    [FLAG_ENCODING] = {"encoding", "NAME", "such as windows-1251; see iconv -l"},
    [FLAG_COLUMN] = {"column", "FIELD=COLUMN", "a field's heading or number, or nothing for none"},
    [FLAG_STATUS_MAP] = {"status-map", "WORD=STATUS", "what a status of the registry's own means"},
    [FLAG_DATE_ORDER] = {"date-order", "ORDER", "dmy, mdy or ymd, for dates like 03/04/2020"},
    [FLAG_OUTPUT_FORMAT] = {"format", "FORMAT", "csv, the default, or iris, which has every field"},
    [FLAG_JSON] = {"json", NULL, "print JSON"},
    [FLAG_FOLD_AFTER] = {"fold-after", "N", "live changes; the default is 16384, and 0 is never"},
    [FLAG_FLEET] = {"fleet", "NAME", "for several fleets on one broker; the default is dchkd"},
    [FLAG_CREDENTIALS] = {"credentials", "FILE", "holds USER:PASSWORD, a token, or NATS .creds"},
    [FLAG_TLS_CA] = {"tls-ca", "FILE", "the certificates to trust the broker by"},
    [FLAG_TLS_CERT] = {"tls-cert", "FILE", "the certificate to show the broker"},
    [FLAG_TLS_KEY] = {"tls-key", "FILE", "its key, unless that is in the same file"},
    [FLAG_REPLICAS] = {"replicas", "N", "of each stream; the default is 3 on a cluster"},
    [FLAG_KEEP] = {"keep", "SIZE", "of changes in the broker; the default is 1G"},
    [FLAG_TAKE_OVER] = {"force", NULL, "become the source again after another has been"},
    [FLAG_REPLACE] = {"force", NULL, "replace the zones that the database has of its own"},
    [FLAG_HELP] = {"help", NULL, "show this help"},
};

static bool read_as_of(struct text text, struct command *command, struct error *error)
{
    uint64_t seconds = 0;
    if (text_starts_with(text, TEXT("@")) &&
        text_to_number(text_after(text, 1), UINT32_MAX, &seconds))
        command->as_of = (utc_t)seconds * UTC_SECOND;
    else if (!local_time_parse(text, LOCAL_TIME_EARLIER, &command->as_of, &command->as_of_is_guess))
        return error_set(error, "%s is not a time like 2020-12-31T23:59:59Z or @1609459199",
                         error_quote(text).text);
    return true;
}

static bool read_fold_after(struct text text, uint32_t *changes, struct error *error)
{
    uint64_t number = 0;
    if (!text_to_number(text, UINT32_MAX, &number))
        return error_set(error, "%s is not a number of changes", error_quote(text).text);
    *changes = (uint32_t)number;
    return true;
}

static bool take_value(struct command *command, enum flag flag, const char *value,
                       struct error *error)
{
    struct input_options *input_options = &command->input_options;
    struct text text = text_of(value);
    if (text.length == 0)
        return error_set(error, "the value is empty");
    switch (flag) {
    case FLAG_DB:
        command->database = value;
        return true;
    case FLAG_ZONE: /* people write .example too */
        return sink_parse_name(text_after(text, text.length > 1 && text.data[0] == '.'),
                               &command->rules.zone, error);
    case FLAG_NATS:
        return feed_set_servers(&command->feed, value, error);
    case FLAG_FLEET:
        return feed_set_fleet(&command->feed, value, error);
    case FLAG_REPLICAS:
        return feed_set_replicas(&command->feed, value, error);
    case FLAG_KEEP:
        return feed_set_keep(&command->feed, value, error);
    case FLAG_CREDENTIALS:
        command->feed.credentials = value;
        return true;
    case FLAG_TLS_CA:
        command->feed.tls_ca = value;
        return true;
    case FLAG_TLS_CERT:
        command->feed.tls_certificate = value;
        return true;
    case FLAG_TLS_KEY:
        command->feed.tls_key = value;
        return true;
    case FLAG_FOLD_AFTER:
        return read_fold_after(text, &command->fold_after, error);
    case FLAG_AS_OF:
        return read_as_of(text, command, error);
    case FLAG_MAX_FREED:
        return import_limits_set_max_freed(&command->limits, text, error);
    case FLAG_EXPECT_NAMES:
        return import_limits_set_expected(&command->limits, text, error);
    case FLAG_ENCODING:
        input_options->encoding = value;
        return true;
    case FLAG_COLUMN:
        return input_options_set_column(input_options, text, error);
    case FLAG_STATUS_MAP:
        return input_options_set_status_map(input_options, text, error);
    case FLAG_DATE_ORDER:
        return input_options_set_date_order(input_options, text, error);
    case FLAG_OUTPUT_FORMAT:
        return (input_options_set_format(input_options, text, error) &&
                (input_options->format == INPUT_CSV || input_options->format == INPUT_IRIS)) ||
               error_set(error, "%s is neither csv nor iris", error_quote(text).text);
    default:
        return input_options_set_format(input_options, text, error);
    }
}

static bool read_flags(int argc, char **argv, flag_set allowed, struct command *command,
                       flag_set *given, struct error *error)
{
    struct option options[FLAGS + 1] = {0};
    size_t count = 0;
    for (int flag = 0; flag < FLAGS; flag++)
        if (allowed & FLAG_BIT(flag))
            options[count++] = (struct option){flags[flag].name, flags[flag].value != NULL, NULL,
                                               FIRST_CODE + flag};

    for (int code; (code = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
        if (code == ':')
            return error_set(error, "%s needs a value", argv[optind - 1]);
        if (code == '?' && optopt > 0 && optopt < FIRST_CODE)
            return error_set(error, "there is no flag -%c", optopt);
        if (code == '?')
            return error_set(error, "%s is not a flag of this command",
                             error_quote(text_of(argv[optind - 1])).text);
        enum flag flag = code == 'h' ? FLAG_HELP : (enum flag)(code - FIRST_CODE);
        if (*given & FLAG_BIT(flag) & (FLAG_SET(DB) | FLAG_SET(ZONE) | FLAG_SET(NATS)))
            return error_set(error, "--%s is given twice", flags[flag].name);
        *given |= FLAG_BIT(flag);
        if (flags[flag].value && !take_value(command, flag, optarg, error))
            return error_prefix(error, "--%s", flags[flag].name);
    }
    return true;
}

static bool choose_layer(struct sink_rules *rules, flag_set given, struct error *error)
{
    static const struct {
        enum flag flag;
        enum store_layer layer;
    } choices[] = {
        {FLAG_SPONSORS, STORE_REGISTRATIONS},
        {FLAG_RESERVED, STORE_RESERVED_LIST},
        {FLAG_PREMIUM, STORE_PREMIUM_LIST},
        {FLAG_IDN_TABLES, STORE_IDN_TABLES},
    };
    const char *chosen = NULL;
    rules->layer = STORE_REGISTRATIONS;
    rules->sponsors = given & FLAG_SET(SPONSORS);
    for (size_t i = 0; i < COUNT_OF(choices); i++) {
        if (!(given & FLAG_BIT(choices[i].flag)))
            continue;
        if (chosen)
            return error_set(error, "--%s and --%s cannot be used together", chosen,
                             flags[choices[i].flag].name);
        chosen = flags[choices[i].flag].name;
        rules->layer = choices[i].layer;
    }
    return true;
}

bool flags_parse(int argc, char **argv, flag_set allowed, struct command *command, flag_set *given,
                 struct error *error)
{
    *command = (struct command){.fold_after = FOLD_AFTER, .as_of = UTC_NONE};
    *given = 0;
    if (!read_flags(argc, argv, allowed, command, given, error))
        return false;
    for (enum flag flag = FLAG_DB; flag <= FLAG_NATS && !(*given & FLAG_SET(HELP)); flag++)
        if (allowed & ~*given & FLAG_BIT(flag))
            return error_set(error, "--%s %s is required", flags[flag].name, flags[flag].value);

    if (!choose_layer(&command->rules, *given, error))
        return false;
    command->rules.force = *given & (FLAG_SET(FORCE) | FLAG_SET(TAKE_OVER) | FLAG_SET(REPLACE));
    command->rules.dry_run = *given & FLAG_SET(DRY_RUN);
    command->rules.allow_empty = *given & FLAG_SET(ALLOW_EMPTY);
    command->rules.allow_foreign = *given & FLAG_SET(ALLOW_FOREIGN);
    command->json = *given & FLAG_SET(JSON);
    command->operands = argv + optind;
    command->operand_count = (size_t)(argc - optind);
    return true;
}

void flags_describe(FILE *stream, flag_set allowed)
{
    for (int flag = 0; flag < FLAGS; flag++) {
        char spelling[32];
        snprintf(spelling, sizeof spelling, "--%s %s", flags[flag].name,
                 flags[flag].value ? flags[flag].value : "");
        if (allowed & FLAG_BIT(flag))
            fprintf(stream, "  %-25s %s\n", spelling, flags[flag].help);
    }
}
