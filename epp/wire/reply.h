/* Reads what a server sends, as far as a client of key relay needs it. */
#pragma once

#include "epp/wire/keyrelay_read.h"

struct epp_reply {
    struct epp_parser parser; /* owns the texts */
    bool is_greeting;
    struct epp_menu menu; /* of a greeting */

    unsigned code;
    struct text message, reason; /* of the first result; either may be empty */
    struct text message_id;      /* of <msgQ>, or empty */
    uint64_t waiting;
    bool has_relay; /* it holds a key relay, and no other data */
    struct keyrelay_list relay;
};

/* Returns NULL, or a constant phrase saying what is wrong. Free the reply either way. */
const char *epp_reply_read(struct epp_reply *reply, struct text xml);
void epp_reply_free(struct epp_reply *reply);
