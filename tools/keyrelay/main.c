/* dchk-keyrelay: sends a zone's keys through the registry, or receives them. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "epp/keyrelay_output.h"
#include "tools/keyrelay/key_file.h"
#include "tools/keyrelay/options.h"

#define EXIT_USAGE 2
#define EXIT_OTHER_MESSAGE 3

/* Only in draft -01 is key relay not an object. */
static enum keyrelay_dialect likely_dialect(struct epp_menu menu)
{
    const bool has_relay = (menu.objects | menu.extensions) & EPP_SERVICE_RELAY;
    return has_relay && !(menu.objects & EPP_SERVICE_KEYRELAY) ? KEYRELAY_DRAFT_01
                                                               : KEYRELAY_RFC8063;
}

static bool relay_keys(const struct keyrelay_options *options, const struct keyrelay *relay,
                       struct error *error)
{
    struct keyrelay_client *client = keyrelay_client_open(&options->account, error);
    if (!client)
        return false;
    const enum keyrelay_dialect dialect =
        options->dialect != KEYRELAY_DIALECTS ? options->dialect : likely_dialect(client->menu);
    const bool done = keyrelay_client_relay(client, dialect, relay, error);
    if (done)
        printf("%s %zu key%s of %s\n", strcmp(options->expiry, "P0D") == 0 ? "Revoked" : "Relayed",
               relay->key_count, relay->key_count == 1 ? "" : "s", options->domain.text);
    else if (client->reply.code >= EPP_UNKNOWN_COMMAND &&
             client->reply.code < EPP_AUTHENTICATION_ERROR)
        error_set(error, "%s; it may need another --dialect than %s", error->message,
                  keyrelay_dialect_names[dialect]);
    keyrelay_client_close(client);
    return done;
}

static int send_keys(const struct keyrelay_options *options, struct error *error)
{
    struct key_file file;
    struct keyrelay_secret authinfo;
    bool done = key_file_read(&file, options->key_file, &options->domain, error) &&
                keyrelay_secret_read(&authinfo, options->authinfo_file, error);
    if (done) {
        if (file.foreign > 0)
            fprintf(stderr,
                    "dchk-keyrelay: warning: DNSKEY records of other names are left out: %zu\n",
                    file.foreign);
        for (size_t i = 0; i < file.count; i++)
            file.keys[i].expiry = text_of(options->expiry);
        const struct keyrelay relay = {.name = name_text(&options->domain),
                                       .authinfo = text_of(authinfo.text),
                                       .keys = file.keys,
                                       .key_count = file.count};
        done = relay_keys(options, &relay, error);
    }
    explicit_bzero(&authinfo, sizeof authinfo);
    key_file_free(&file);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}

static bool print_json(const struct epp_reply *reply, const struct keyrelay *relay,
                       bool shows_authinfo)
{
    json_t *object =
        keyrelay_output_json(json_stringn(reply->message_id.data, reply->message_id.length), relay,
                             reply->relay.dialect);
    if (shows_authinfo &&
        json_object_set_new(object, "authinfo",
                            json_stringn(relay->authinfo.data, relay->authinfo.length)) != 0) {
        json_decref(object);
        return false;
    }
    return keyrelay_output_line(stdout, object);
}

/* Once it is acknowledged this is the only copy, so a file is synced. A pipe cannot be. */
static bool write_out(const struct keyrelay_options *options, const struct epp_reply *reply,
                      struct error *error)
{
    bool done = true;
    for (size_t i = 0; done && i < reply->relay.count; i++) {
        if (options->json)
            done = print_json(reply, &reply->relay.relays[i], options->shows_authinfo);
        else
            keyrelay_output_records(stdout, reply->message_id, &reply->relay.relays[i]);
    }
    return (done && fflush(stdout) == 0 && !ferror(stdout) &&
            (!options->acknowledges || fsync(STDOUT_FILENO) == 0 || errno == EINVAL)) ||
           error_system(error, "cannot write the message, so it stays in the queue");
}

static int drain(const struct keyrelay_options *options, struct keyrelay_client *client,
                 char **acknowledged, struct error *error)
{
    const struct epp_reply *reply = &client->reply;
    while (keyrelay_client_poll(client, error)) {
        if (reply->code != EPP_ACK_TO_DEQUEUE)
            return EXIT_SUCCESS;
        const struct error_quoted id = error_quote(reply->message_id);
        if (!reply->has_relay) {
            error_set(error,
                      "message %s is not a key relay; your usual EPP client must take it first",
                      id.text);
            return EXIT_OTHER_MESSAGE;
        }
        if (*acknowledged && text_equal(reply->message_id, text_of(*acknowledged))) {
            error_set(error, "the server sent message %s again after its acknowledgement", id.text);
            break;
        }
        if (!write_out(options, reply, error))
            break;
        if (!options->acknowledges) {
            if (reply->waiting > 1)
                fprintf(stderr,
                        "dchk-keyrelay: this is the first of %" PRIu64
                        " messages; --ack gets them all\n",
                        reply->waiting);
            return EXIT_SUCCESS;
        }
        free(*acknowledged);
        *acknowledged = strndup(reply->message_id.data, reply->message_id.length);
        if (!keyrelay_client_acknowledge(client, reply->message_id, error))
            break;
    }
    return EXIT_FAILURE;
}

static int receive_keys(const struct keyrelay_options *options, struct error *error)
{
    /* The socket would get its number, and messages would be acknowledged that nobody has seen. */
    if (fcntl(STDOUT_FILENO, F_GETFD) < 0) {
        error_set(error, "standard output is closed");
        return EXIT_FAILURE;
    }
    struct keyrelay_client *client = keyrelay_client_open(&options->account, error);
    char *acknowledged = NULL;
    const int status = client ? drain(options, client, &acknowledged, error) : EXIT_FAILURE;
    free(acknowledged);
    keyrelay_client_close(client);
    return status;
}

int main(int argc, char **argv)
{
    struct error error;
    struct keyrelay_options options;
    if (!keyrelay_options_parse(&options, argc, argv, &error)) {
        fprintf(stderr, "dchk-keyrelay: %s\nTry dchk-keyrelay --help.\n", error.message);
        return EXIT_USAGE;
    }
    if (options.job == KEYRELAY_HELP || options.job == KEYRELAY_VERSION) {
        fputs(options.job == KEYRELAY_HELP ? keyrelay_usage : "dchk-keyrelay " DCHKD_VERSION "\n",
              stdout);
        return EXIT_SUCCESS;
    }
    signal(SIGPIPE, SIG_IGN);
    const int status =
        options.job == KEYRELAY_SEND ? send_keys(&options, &error) : receive_keys(&options, &error);
    if (status != EXIT_SUCCESS)
        fprintf(stderr, "dchk-keyrelay: %s\n", error.message);
    return status;
}
