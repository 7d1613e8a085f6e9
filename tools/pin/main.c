/* dchk-pin: makes, checks and enforces DNS-over-TLS pins in DS records. */
#include <signal.h>
#include <stdio.h>

#include "common/descriptors.h"
#include "tools/pin/check.h"
#include "tools/pin/commands.h"

static const char help[] =
    "Usage: dchk-pin make (--from FILE | --server ADDRESS[:PORT])... ZONE...\n"
    "       dchk-pin check [--json] [--ds FILE] ZONE...\n"
    "       dchk-pin query NAME [TYPE]\n"
    "       dchk-pin forward --listen ADDRESS:PORT ZONE...\n"
    "Makes, checks and enforces pins: DS records that tell resolvers to use DNS over TLS, and "
    "with\n"
    "which key. This is experimental. The draft that defines pins has expired, and their\n"
    "algorithm number, 225, is not an assigned one.\n"
    "\n"
    "make writes the records. It exits with 2 on bad input.\n"
    "  --from FILE             a certificate, a chain, a public or a private key; PEM or DER\n"
    "  --server ADDRESS[:PORT] the key that this server shows now\n"
    "  --type TYPE             ds, cds, cdnskey, epp or epp-key (ds)\n"
    "  --digest DIGEST         sha256 or sha384, or the flag twice for both (sha256)\n"
    "check judges delegations. It exits with 0 sound, 1 warnings, 2 broken, 3 could not tell.\n"
    "  --json                  one object a zone\n"
    "  --ds FILE               try these DS sets in place of the published ones\n"
    "  -4, -6                  check only the addresses of that family\n"
    "query asks one question. It exits with 0 only after an answer over a pinned connection.\n"
    "forward passes a resolver's queries for these zones over pinned connections.\n"
    "  --listen ADDRESS:PORT   for UDP and TCP; may be repeated\n"
    "  --metrics ADDRESS:PORT  serve /metrics and /healthz there\n"
    "\n"
    "  -f, --file FILE         more zones, one a line; - is standard input\n"
    "  --root-hints FILE       (" ZONE_FINDER_DEFAULT_HINTS ")\n"
    "  --resolver ADDRESS[:PORT] ask it for the root's servers and for DS sets instead\n"
    "  --trust-anchor FILE     (" ZONE_FINDER_DEFAULT_ANCHOR ")\n"
    "  --timeout TIME          for one question, at all of a zone's servers (3s)\n"
    "  --algorithm N           the algorithm number of pins (225)\n"
    "  --help, --version\n";

static int run(const struct options *options, struct error *error)
{
    static int (*const commands[])(const struct options *, struct error *) = {
        [OPTIONS_MAKE] = command_make,
        [OPTIONS_CHECK] = command_check,
        [OPTIONS_QUERY] = command_query,
        [OPTIONS_FORWARD] = command_forward,
    };
    if (options->wants_help || options->wants_version) {
        fputs(options->wants_help ? help : "dchk-pin " DCHKD_VERSION "\n", stdout);
        return EXIT_SUCCESS;
    }
    signal(SIGPIPE, SIG_IGN);
    descriptors_raise_limit();
    return commands[options->command](options, error);
}

int main(int argc, char **argv)
{
    struct options options;
    struct error error = {""};
    const bool is_read = options_read(&options, argc, argv, &error);
    /* To a monitoring system, 2 would say that the zone is broken. */
    const int trouble = options.command == OPTIONS_CHECK ? CHECK_UNKNOWN : COMMAND_BAD_INPUT;
    int status = is_read ? run(&options, &error) : trouble;
    if (fflush(stdout) != 0 || ferror(stdout)) {
        error_system(&error, "cannot write the output");
        status = trouble;
    }
    if (status != EXIT_SUCCESS && error.message[0])
        fprintf(stderr, "dchk-pin: %s\n", error.message);
    options_deinit(&options);
    return status;
}
