/* dchk-query: asks whether domain names are available. */
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "client/frontend/client_flags.h"
#include "common/progress.h"
#include "tools/query/name_input.h"
#include "tools/query/output.h"

enum status {
    STATUS_ALL_AVAILABLE = 0,
    STATUS_NOT_AVAILABLE = 1,
    STATUS_USAGE = 2,
    STATUS_UNKNOWN = 3
};

static const char help[] =
    "Usage: dchk-query [OPTION]... [-f FILE] NAME...\n"
    "       dchk-query [OPTION]... --info [ZONE]\n"
    "Asks the registry whether domain names are available. A NAME may be an iris: URI.\n"
    "Without names, they are read from standard input.\n"
    "\n"
    "  -f, --file FILE        read names from a list or CSV; - is standard input\n"
    "  --json                 print one JSON object a line\n"
    "  --csv                  print CSV\n"
    "  --table                print an aligned table, as on a terminal\n"
    "  --info                 show the server's versions, identity and limits\n"
    "  -v, --verbose          show DNS steps and datagrams, decoded, on standard error\n"
    "\n"
    "  --server SERVER        HOST:PORT, HOST or an iris: URI; without it, the DNS is asked\n"
    "  --timeout TIME         give up after this long without an answer (9s)\n"
    "  --window N             requests outstanding at one server (1)\n" CLIENT_FLAGS_HELP "\n"
    "  --help, --version\n"
    "\n"
    "Exit status: 0 all are available, 1 one is not, 2 wrong usage, 3 one is unknown.\n";

struct query {
    struct dchk_client *client;
    struct name_list names;
    enum query_output_format format;
    bool has_file;
    bool wants_info;
    bool is_verbose;
    bool is_finished; /* by --help or --version */
    struct error error;
};

static bool read_file(struct query *query, const char *path)
{
    query->has_file = true;
    return name_input_read(&query->names, path, &query->error);
}

static void print_trace(void *context, const char *line)
{
    fprintf(context, "%s\n", line);
}

static bool take_argument(struct query *query, const char *argument)
{
    return strcmp(argument, "-") == 0
               ? read_file(query, argument)
               : name_list_add(&query->names, text_of(argument), &query->error);
}

static bool take_flag(struct query *query, int flag, const char *long_name)
{
    switch (flag) {
    case 1:
        return take_argument(query, optarg);
    case 'f':
        return read_file(query, optarg);
    case CLIENT_FLAGS_LIBRARY:
        return client_flags_apply(query->client, long_name, optarg, &query->error);
    case 'j':
    case 'c':
    case 't':
        query->format = flag == 'j'   ? QUERY_OUTPUT_JSON
                        : flag == 'c' ? QUERY_OUTPUT_CSV
                                      : QUERY_OUTPUT_TABLE;
        return true;
    case 'i':
        return query->wants_info = true;
    case 'v':
        dchk_trace(query->client, print_trace, stderr);
        return query->is_verbose = true;
    case 'h':
    case 'V':
        fputs(flag == 'h' ? help : "dchk-query " DCHKD_VERSION "\n", stdout);
        return query->is_finished = true;
    default:
        return error_set(&query->error, "see dchk-query --help");
    }
}

static bool read_arguments(struct query *query, int argc, char **argv)
{
    static const struct option options[] = {
        CLIENT_FLAGS_OPTIONS,
        {"file", required_argument, NULL, 'f'},
        {"json", no_argument, NULL, 'j'},
        {"csv", no_argument, NULL, 'c'},
        {"table", no_argument, NULL, 't'},
        {"info", no_argument, NULL, 'i'},
        {"verbose", no_argument, NULL, 'v'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };
    /* The leading '-' keeps names and files in the order given. */
    for (int flag, index = 0; (flag = getopt_long(argc, argv, "-f:vh", options, &index)) != -1;) {
        if (!take_flag(query, flag, options[index].name))
            return false;
        if (query->is_finished)
            return true;
    }
    while (optind < argc)
        if (!take_argument(query, argv[optind++]))
            return false;

    if (query->wants_info)
        return query->names.count <= 1 || error_set(&query->error, "--info takes one zone at most");
    if (query->names.count == 0 && !query->has_file && !isatty(STDIN_FILENO) &&
        !read_file(query, "-"))
        return false;
    /* Status 0 would tell a script that its names are free. */
    return query->names.count > 0 ||
           error_set(&query->error, "no names to check: see dchk-query --help");
}

static enum status status_of(const struct dchk_call *call)
{
    enum status status = STATUS_ALL_AVAILABLE;
    for (size_t i = 0; i < dchk_count(call); i++) {
        enum dchk_result result = dchk_answer_at(call, i)->result;
        if (result == DCHK_UNKNOWN)
            return STATUS_UNKNOWN;
        if (result != DCHK_AVAILABLE)
            status = STATUS_NOT_AVAILABLE;
    }
    return status;
}

/* Prints each answer once all before it are in; a table has to wait for its last. */
static bool follow(const struct query *query, const struct dchk_call *call)
{
    struct progress progress;
    progress_init(&progress, stderr);
    size_t count = dchk_count(call);
    bool ok = true;
    for (size_t printed = 0, ready = 0; ok && printed < count;) {
        struct pollfd readable = {.fd = dchk_fd(query->client), .events = POLLIN};
        poll(&readable, 1, dchk_timeout(query->client));
        dchk_process(query->client);
        while (dchk_answer_at(call, ready))
            ready++;
        if (ready > printed && (ready == count || query->format != QUERY_OUTPUT_TABLE)) {
            if (ready == count || isatty(STDOUT_FILENO))
                progress_clear(&progress);
            ok = query_output_answers(stdout, query->format, call, printed, ready) &&
                 fflush(stdout) == 0;
            printed = ready;
        }
        if (printed < count && !query->is_verbose)
            progress_show(&progress, "checking", dchk_answered(call), dchk_answered(call), count);
    }
    progress_clear(&progress);
    return ok;
}

static enum status check(struct query *query)
{
    const struct dchk_call *call =
        dchk_start(query->client, query->names.names, query->names.count, NULL, NULL);
    if (!call)
        error_set(&query->error, "%s", dchk_error(query->client));
    else if (!follow(query, call))
        error_system(&query->error, "cannot write the answers");
    else
        return status_of(call);
    return STATUS_UNKNOWN;
}

static enum status describe(struct query *query)
{
    const char *zone = query->names.count > 0 ? query->names.names[0] : NULL;
    struct dchk_call *call = dchk_describe(query->client, zone, NULL, NULL);
    if (!call) {
        error_set(&query->error, "%s", dchk_error(query->client));
        return STATUS_USAGE;
    }
    dchk_wait(call);
    if (!query_output_facts(stdout, query->format, call) || fflush(stdout) != 0)
        error_system(&query->error, "cannot write the answers");
    for (size_t i = 0; i < dchk_count(call) && !*query->error.message; i++) {
        const struct dchk_answer *answer = dchk_answer_at(call, i);
        if (answer->cause != DCHK_CAUSE_NONE)
            error_set(&query->error, "cannot ask for the %s: %s", answer->name, answer->reason);
    }
    return *query->error.message ? STATUS_UNKNOWN : STATUS_ALL_AVAILABLE;
}

int main(int argc, char **argv)
{
    struct query query = {
        .client = dchk_new(),
        .format = isatty(STDOUT_FILENO) ? QUERY_OUTPUT_TABLE : QUERY_OUTPUT_LINES,
    };
    enum status status = STATUS_UNKNOWN;
    if (!query.client || dchk_set(query.client, "uris", "yes") != 0)
        error_system(&query.error, "cannot start");
    else if (!read_arguments(&query, argc, argv))
        status = STATUS_USAGE;
    else if (query.is_finished)
        status = STATUS_ALL_AVAILABLE;
    else
        status = query.wants_info ? describe(&query) : check(&query);

    if (*query.error.message)
        fprintf(stderr, "dchk-query: %s\n", query.error.message);
    name_list_free(&query.names);
    dchk_free(query.client);
    return (int)status;
}
