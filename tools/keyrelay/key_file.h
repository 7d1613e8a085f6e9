/* DNSKEY records as dig, ldns-keygen, dnssec-keygen and zone files have them. */
#pragma once

#include "common/error.h"
#include "epp/wire/keyrelay.h"
#include "proto/name.h"

struct key_file {
    struct keyrelay_key keys[KEYRELAY_MAX_KEYS]; /* with no expiry */
    size_t count;
    size_t foreign; /* DNSKEY records of other names, which are left out */
};

/* Reads the domain's keys, each once, and fails if there are none. Free the file either way. */
bool key_file_read(struct key_file *file, const char *path, const struct name *domain,
                   struct error *error);
void key_file_free(struct key_file *file);
