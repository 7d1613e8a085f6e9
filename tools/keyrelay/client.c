#include "tools/keyrelay/client.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/clock.h"
#include "epp/wire/keyrelay_write.h"
#include "epp/wire/response.h"
#include "proto/xml_write.h"

static bool receive(struct keyrelay_client *client, struct error *error)
{
    struct text xml;
    epp_reply_free(&client->reply);
    client->reply.code = 0;
    if (!keyrelay_transport_receive(&client->transport, &xml, error)) {
        client->is_logged_in = false;
        return false;
    }
    const char *problem = epp_reply_read(&client->reply, xml);
    return !problem || error_set(error, "cannot read the server's answer: %s", problem);
}

static bool contains(struct text text, const struct keyrelay_secret *secret)
{
    return text.length > 0 && secret->text[0] != '\0' &&
           memmem(text.data, text.length, secret->text, strlen(secret->text));
}

static struct error_quoted quote(const struct keyrelay_client *client, struct text text)
{
    const bool is_secret = contains(text, &client->password) || contains(text, &client->authinfo);
    return error_quote(is_secret ? TEXT("(left out, since it repeats a secret)") : text);
}

static bool refuse(const struct keyrelay_client *client, const char *what, struct error *error)
{
    const struct epp_reply *reply = &client->reply;
    return error_set(error, "the server refused %s: %u %s%s%s", what, reply->code,
                     quote(client, reply->message).text, reply->reason.length > 0 ? ", " : "",
                     reply->reason.length > 0 ? quote(client, reply->reason).text : "");
}

/* Starts a frame, and returns its clTRID. */
static struct text begin(struct keyrelay_client *client)
{
    snprintf(client->transaction_id, sizeof client->transaction_id, "keyrelay-%" PRId64 "-%u",
             clock_utc(), ++client->commands);
    epp_frame_begin(&client->out);
    return text_of(client->transaction_id);
}

static bool exchange(struct keyrelay_client *client, const char *what, struct error *error)
{
    epp_frame_end(&client->out);
    if (client->out.overflow)
        return error_set(error, "%s is too long for one frame", what);
    const bool is_sent =
        keyrelay_transport_send(&client->transport, writer_written(&client->out), error);
    explicit_bzero(client->out.data, client->out.length);
    client->is_logged_in &= is_sent;
    if (!is_sent || !receive(client, error))
        return error_prefix(error, "no answer to %s", what);
    return epp_code_is_success(client->reply.code) || refuse(client, what, error);
}

/* The caller has written <command> and its first child. */
static bool end_command(struct keyrelay_client *client, const char *what, struct error *error)
{
    xml_write_element(&client->out, TEXT("clTRID"), text_of(client->transaction_id));
    WRITER_LITERAL(&client->out, "</command>");
    return exchange(client, what, error);
}

static bool read_greeting(struct keyrelay_client *client, struct error *error)
{
    if (!receive(client, error))
        return error_prefix(error, "no greeting");
    if (!client->reply.is_greeting)
        return refuse(client, "the connection", error);
    client->menu = client->reply.menu;
    return ((client->menu.objects | client->menu.extensions) &
            (EPP_SERVICE_KEYRELAY | EPP_SERVICE_RELAY)) ||
           error_set(error, "the server's greeting does not offer key relay");
}

static bool log_in(struct keyrelay_client *client, const char *id, struct error *error)
{
    struct writer *out = &client->out;
    begin(client);
    WRITER_LITERAL(out, "<command><login>");
    xml_write_element(out, TEXT("clID"), text_of(id));
    xml_write_element(out, TEXT("pw"), text_of(client->password.text));
    WRITER_LITERAL(out, "<options><version>1.0</version><lang>en</lang></options><svcs>");
    epp_write_menu(out, client->menu);
    WRITER_LITERAL(out, "</svcs></login>");
    client->is_logged_in = end_command(client, "the login", error);
    return client->is_logged_in;
}

struct keyrelay_client *keyrelay_client_open(const struct keyrelay_account *account,
                                             struct error *error)
{
    struct keyrelay_client *client = calloc(1, sizeof *client);
    if (client)
        client->out = writer_on(malloc(KEYRELAY_MAX_FRAME), KEYRELAY_MAX_FRAME);
    if (!client || !client->out.data)
        error_set(error, "out of memory");
    else if (keyrelay_secret_read(&client->password, account->password_file, error) &&
             keyrelay_transport_open(&client->transport, &account->endpoint, error) &&
             read_greeting(client, error) && log_in(client, account->login, error))
        return client;
    keyrelay_client_close(client);
    return NULL;
}

void keyrelay_client_close(struct keyrelay_client *client)
{
    if (!client)
        return;
    if (client->is_logged_in) {
        begin(client);
        WRITER_LITERAL(&client->out, "<command><logout/>");
        end_command(client, "the logout", &(struct error){0});
    }
    keyrelay_transport_close(&client->transport);
    epp_reply_free(&client->reply);
    free(client->out.data);
    explicit_bzero(client, sizeof *client);
    free(client);
}

bool keyrelay_client_relay(struct keyrelay_client *client, enum keyrelay_dialect dialect,
                           const struct keyrelay *relay, struct error *error)
{
    snprintf(client->authinfo.text, sizeof client->authinfo.text, "%.*s",
             TEXT_ARGS(relay->authinfo));
    keyrelay_write_command(&client->out, dialect, relay, begin(client));
    return exchange(client, "the relay", error);
}

bool keyrelay_client_poll(struct keyrelay_client *client, struct error *error)
{
    begin(client);
    WRITER_LITERAL(&client->out, "<command><poll op=\"req\"/>");
    return end_command(client, "the poll", error);
}

bool keyrelay_client_acknowledge(struct keyrelay_client *client, struct text id,
                                 struct error *error)
{
    begin(client);
    WRITER_LITERAL(&client->out, "<command><poll op=\"ack\"");
    xml_write_attribute(&client->out, TEXT("msgID"), id);
    WRITER_LITERAL(&client->out, "/>");
    return end_command(client, "the acknowledgement", error);
}
