/* A waiting key relay, and the bytes that it is stored as. They are the same for every dialect. */
#pragma once

#include "epp/wire/keyrelay.h"

struct epp_message {
    uint64_t id;  /* 0 if there is no message */
    char *record; /* a copy of the stored bytes, which the texts point into; for free() */
    struct keyrelay relay;
    struct keyrelay_key keys[KEYRELAY_MAX_KEYS];
};

size_t epp_message_size(const struct keyrelay *relay);

/* The relay's texts hold no NUL, as none from XML can. */
void epp_message_pack(struct writer *out, const struct keyrelay *relay);

/* Fills in the relay and the keys. False if the record is damaged. */
bool epp_message_unpack(struct epp_message *message, struct text record);
