/* dchk-db: fills, changes and looks after the database that dchkd serves. */
#include <signal.h>

#include "tools/db/flags.h"
#include "tools/db/spool.h"

#define ANY_NUMBER SIZE_MAX
#define LAYER_FLAGS (FLAG_SET(RESERVED) | FLAG_SET(PREMIUM) | FLAG_SET(IDN_TABLES))
#define BROKER_FLAGS                                                               \
    (FLAG_SET(NATS) | FLAG_SET(FLEET) | FLAG_SET(CREDENTIALS) | FLAG_SET(TLS_CA) | \
     FLAG_SET(TLS_CERT) | FLAG_SET(TLS_KEY))

static const struct verb {
    const char *word;
    const char *summary;
    const char *usage;   /* what follows --db DIR */
    const char *details; /* for its own --help */
    flag_set flags;      /* beside --db and --help */
    size_t least_operands;
    size_t most_operands;
    bool (*run)(const struct command *command, struct error *error);
} verbs[] = {
    {"import", "replace a zone's names with those in the files", "--zone ZONE [FLAG...] FILE...",
     "A FILE is a list of names, CSV, a zone file, an escrow deposit or an IRIS\n"
     "serialization, compressed or not; - is standard input. All of them make one import,\n"
     "which is served whole or not at all. A FIELD is name, zone, status, created,\n"
     "delegated, expires, updated, reason, registrar, authinfo or premium. --column and\n"
     "--status-map may repeat.",
     FLAG_SET(ZONE) | LAYER_FLAGS | FLAG_SET(SPONSORS) | FLAG_SET(AS_OF) | FLAG_SET(MAX_FREED) |
         FLAG_SET(EXPECT_NAMES) | FLAG_SET(FORCE) | FLAG_SET(DRY_RUN) | FLAG_SET(ALLOW_EMPTY) |
         FLAG_SET(ALLOW_FOREIGN) | FLAG_SET(FORMAT) | FLAG_SET(ENCODING) | FLAG_SET(COLUMN) |
         FLAG_SET(STATUS_MAP) | FLAG_SET(DATE_ORDER),
     1, ANY_NUMBER, command_import},
    {"apply", "make live changes, read as JSON Lines", "[FLAG] [FILE]",
     "Reads standard input without a FILE, for as long as it stays open:\n"
     "  {\"op\":\"put\",\"name\":\"new.example\",\"status\":[\"ok\"],\"expires\":\"2031-02-03\"}\n"
     "  {\"op\":\"delete\",\"name\":\"old.example\",\"time\":\"2020-12-31T23:59:59Z\"}\n"
     "  {\"op\":\"heartbeat\",\"zone\":\"example\"}",
     FLAG_SET(FOLD_AFTER), 0, 1, command_apply},
    {"export", "write a zone's names to standard output", "--zone ZONE [FLAG...]",
     "Live changes are included. import reads the output back.",
     FLAG_SET(ZONE) | FLAG_SET(RESERVED) | FLAG_SET(OUTPUT_FORMAT), 0, 0, command_export},
    {"status", "show the zones, their counts and their ages", "[--json]",
     "A zone's age runs from its newest import or heartbeat.", FLAG_SET(JSON), 0, 0,
     command_status},
    {"get", "show what is stored for names", "[--json] NAME...",
     "Each is registered, reserved, absent, or outside every zone. The exit status is 1\n"
     "unless all are registered or reserved.",
     FLAG_SET(JSON), 1, ANY_NUMBER, command_get},
    {"drop", "stop serving a zone, or one of its layers", "--zone ZONE [FLAG]",
     "Without a flag, the whole zone goes: its registrations, live changes, lists and\n"
     "IDN tables.",
     FLAG_SET(ZONE) | LAYER_FLAGS, 0, 0, command_drop},
    {"backup", "copy the database while it is in use", "TARGET",
     "TARGET is a directory that holds no database yet. A damaged database is refused.\n"
     "The copy calls no name free until it has been brought up to date; see restore.",
     0, 1, 1, command_backup},
    {"restore", "replace the database with a backup, while it is in use", "BACKUP",
     "BACKUP is a directory or its data.mdb. It is checked first, and left as it is. Each\n"
     "zone then has a gap, and calls no name free until a new dump is imported with --as-of.",
     0, 1, 1, command_restore},
    {"verify", "check the whole database for damage", "",
     "Reads every record, and checks its checksum, its order and the counts.", 0, 0, 0,
     command_verify},
    {"publish", "be the source of a fleet", "--nats URL [FLAG...]",
     "Sends all that import, apply and drop do to the database through NATS JetStream,\n"
     "until it is stopped. It makes its streams, and reconnects for ever.",
     BROKER_FLAGS | FLAG_SET(REPLICAS) | FLAG_SET(KEEP) | FLAG_SET(TAKE_OVER), 0, 0,
     command_publish},
    {"follow", "be a node of a fleet", "--nats URL [FLAG...]",
     "Fills the database from NATS JetStream and keeps it like the source's, until it\n"
     "is stopped. It reconnects for ever. No other command writes a node's database.",
     BROKER_FLAGS | FLAG_SET(REPLACE) | FLAG_SET(FOLD_AFTER), 0, 0, command_follow},
};

static void print_overview(FILE *stream)
{
    fputs("Usage: dchk-db COMMAND --db DIR ...\n\n"
          "Fills, changes and looks after the database that dchkd serves.\n\n",
          stream);
    for (size_t i = 0; i < COUNT_OF(verbs); i++)
        fprintf(stream, "  %-8s %s\n", verbs[i].word, verbs[i].summary);
    fputs("\ndchk-db COMMAND --help shows a command's flags, and dchk-db --version the version.\n",
          stream);
}

static bool check_operands(const struct verb *verb, const struct command *command,
                           struct error *error)
{
    if (command->operand_count < verb->least_operands)
        return error_set(error, "an argument is missing");
    return command->operand_count <= verb->most_operands ||
           error_set(error, "%s is one argument too many",
                     error_quote(text_of(command->operands[verb->most_operands])).text);
}

static bool run_spooled(const struct verb *verb, const struct command *command, struct error *error)
{
    struct spool spool;
    if (!spool_open(&spool, error))
        return false;
    bool done = verb->run(command, error);
    return spool_close(&spool, error) && done;
}

static enum command_status run(const struct verb *verb, int argc, char **argv)
{
    flag_set allowed = verb->flags | FLAG_SET(DB) | FLAG_SET(HELP);
    flag_set given = 0;
    struct command command;
    struct error error;
    bool parsed = flags_parse(argc, argv, allowed, &command, &given, &error);
    if (parsed && given & FLAG_SET(HELP)) {
        printf("Usage: dchk-db %s --db DIR %s\n\n%s\n\n", verb->word, verb->usage, verb->details);
        flags_describe(stdout, allowed);
        return COMMAND_DONE;
    }
    if (!parsed || !check_operands(verb, &command, &error)) {
        command_say("%s", error.message);
        fprintf(stderr, "Usage: dchk-db %s --db DIR %s\n", verb->word, verb->usage);
        return COMMAND_MISUSED;
    }
    if (run_spooled(verb, &command, &error))
        return COMMAND_DONE;
    fflush(stdout);
    if (error.message[0])
        command_say("%s", error.message);
    return COMMAND_FAILED;
}

static int dispatch(int argc, char **argv)
{
    const char *word = argc > 1 ? argv[1] : "";
    for (size_t i = 0; i < COUNT_OF(verbs); i++)
        if (strcmp(word, verbs[i].word) == 0)
            return run(&verbs[i], argc - 1, argv + 1);
    if (strcmp(word, "--version") == 0) {
        puts("dchk-db " DCHKD_VERSION);
    } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
        print_overview(stdout);
    } else {
        if (argc > 1)
            command_say("%s is not a command", error_quote(text_of(word)).text);
        print_overview(stderr);
        return COMMAND_MISUSED;
    }
    return COMMAND_DONE;
}

int main(int argc, char **argv)
{
    signal(SIGXFSZ, SIG_IGN); /* a limit on file size is then an error like a full disk */
    int status = dispatch(argc, argv);
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == COMMAND_DONE) {
        struct error error;
        error_system(&error, "cannot write to standard output");
        command_say("%s", error.message);
        return COMMAND_FAILED;
    }
    return status;
}
