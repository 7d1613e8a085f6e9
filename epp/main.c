/* dchk-epp: the command line. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

#include "epp/queue_command.h"
#include "epp/server.h"

#define EXIT_USAGE 2

static const char usage[] =
    "Usage: dchk-epp -c FILE [--check]\n"
    "       dchk-epp queue -c FILE [--registrar ID] [--json] [--ack MESSAGE_ID]\n"
    "Relays DNSSEC keys between registrars, and answers domain:check, over EPP.\n"
    "\n"
    "  -c, --config FILE     the configuration; see dchk-epp.conf(5)\n"
    "      --check           check it, the certificate and the database, and exit\n"
    "  -h, --help            show this text\n"
    "      --version         show the version\n"
    "\n"
    "queue lists the messages that wait, whether or not the server runs:\n"
    "      --registrar ID    only those for this registrar\n"
    "      --json            one object a line, with the message's <resData>\n"
    "      --ack MESSAGE_ID  remove this message instead\n"
    "\n"
    "The server stays in the foreground and logs to stderr. SIGHUP reloads; SIGTERM stops it.\n";

static int refuse_usage(const char *complaint)
{
    if (complaint)
        fprintf(stderr, "dchk-epp: %s\n", complaint);
    fputs("Try dchk-epp --help.\n", stderr);
    return EXIT_USAGE;
}

int main(int argc, char **argv)
{
    static const struct option flags[] = {
        {"config", required_argument, NULL, 'c'},    {"check", no_argument, NULL, 'k'},
        {"registrar", required_argument, NULL, 'r'}, {"json", no_argument, NULL, 'j'},
        {"ack", required_argument, NULL, 'a'},       {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'v'},         {0},
    };
    struct epp_queue_options options = {0};
    enum epp_server_job job = EPP_SERVER_SERVE;
    for (int flag; (flag = getopt_long(argc, argv, "c:h", flags, NULL)) != -1;) {
        switch (flag) {
        case 'c':
            options.config_path = optarg;
            break;
        case 'k':
            job = EPP_SERVER_CHECK;
            break;
        case 'r':
            options.registrar = optarg;
            break;
        case 'j':
            options.json = true;
            break;
        case 'a':
            if (options.acknowledge != 0 ||
                !text_to_number(text_of(optarg), UINT64_MAX, &options.acknowledge) ||
                options.acknowledge == 0)
                return refuse_usage("--ack takes one message's id, a number from 1 up");
            break;
        case 'h':
            fputs(usage, stdout);
            return EXIT_SUCCESS;
        case 'v':
            puts("dchk-epp " DCHKD_VERSION);
            return EXIT_SUCCESS;
        default:
            return refuse_usage(NULL);
        }
    }
    const bool is_queue = optind < argc && strcmp(argv[optind], "queue") == 0;
    if (optind + is_queue < argc)
        return refuse_usage("the only command is queue");
    if (!options.config_path)
        return refuse_usage("name the configuration file, with -c FILE");
    if (is_queue ? job == EPP_SERVER_CHECK
                 : options.registrar || options.json || options.acknowledge)
        return refuse_usage("--check is for the server; --registrar, --json and --ack for queue");

    struct error error;
    if (is_queue ? epp_queue_command(&options, &error)
                 : epp_server_run(options.config_path, job, &error))
        return EXIT_SUCCESS;
    fprintf(stderr, "dchk-epp: %s\n", error.message);
    return EXIT_FAILURE;
}
