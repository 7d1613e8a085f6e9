/* An EPP session with any server that has key relay. */
#pragma once

#include "epp/wire/reply.h"
#include "tools/keyrelay/secret.h"
#include "tools/keyrelay/transport.h"

struct keyrelay_account {
    struct keyrelay_endpoint endpoint;
    const char *login;
    const char *password_file;
};

struct keyrelay_client {
    struct keyrelay_transport transport;
    struct epp_menu menu; /* what the server offers of the services that we know */
    bool is_logged_in;
    struct keyrelay_secret password, authinfo; /* kept out of errors, should a server echo them */
    struct writer out;
    unsigned commands;
    char transaction_id[EPP_MAX_TRANSACTION_ID];
    struct epp_reply reply; /* to the last command */
};

/* Connects and logs in. Returns NULL on failure. */
struct keyrelay_client *keyrelay_client_open(const struct keyrelay_account *account,
                                             struct error *error);

/* Logs out. Takes NULL. */
void keyrelay_client_close(struct keyrelay_client *client);

/* Each fails unless the server's result is a success. */
bool keyrelay_client_relay(struct keyrelay_client *client, enum keyrelay_dialect dialect,
                           const struct keyrelay *relay, struct error *error);
bool keyrelay_client_poll(struct keyrelay_client *client, struct error *error);
bool keyrelay_client_acknowledge(struct keyrelay_client *client, struct text id,
                                 struct error *error);
