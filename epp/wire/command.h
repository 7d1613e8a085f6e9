/* Reads what a client sends. */
#pragma once

#include "epp/wire/check_scan.h"
#include "epp/wire/keyrelay_read.h"

enum epp_command_kind {
    EPP_MALFORMED, /* no command can be made out */
    EPP_OTHER,     /* one that is not implemented */
    EPP_HELLO,
    EPP_LOGIN,
    EPP_LOGOUT,
    EPP_CHECK,
    EPP_POLL,
    EPP_ACK,
    EPP_RELAY,
    EPP_COMMAND_KINDS
};
extern const char *const epp_command_names[EPP_COMMAND_KINDS];

struct epp_login {
    struct text client_id;
    struct text password;
    unsigned services; /* of enum epp_service; other namespaces are ignored */
};

struct epp_command {
    struct epp_parser parser; /* owns the texts, but a check's may point into the XML */
    enum epp_command_kind kind;
    struct text transaction_id; /* the clTRID; empty if there is no valid one */
    union {
        struct epp_login login;
        struct epp_check check;
        uint64_t message_id; /* to acknowledge; 0 if it is not a number */
        struct keyrelay_list relay;
    };
};

/*
 * Returns EPP_OK, or why the command is refused. The kind and the transaction id are set even then,
 * as far as they could be read. Free the command either way.
 */
struct epp_result epp_command_read(struct epp_command *command, struct text xml);
void epp_command_free(struct epp_command *command);

/* The same without the fast path, which the tests compare with it. */
struct epp_result epp_command_parse(struct epp_command *command, struct text xml);
