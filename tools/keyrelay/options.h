/* The command line of dchk-keyrelay. */
#pragma once

#include "proto/name.h"
#include "tools/keyrelay/client.h"

enum keyrelay_job {
    KEYRELAY_SEND,
    KEYRELAY_RECEIVE,
    KEYRELAY_HELP,
    KEYRELAY_VERSION
};

struct keyrelay_options {
    enum keyrelay_job job;
    struct keyrelay_account account;

    struct name domain;
    const char *key_file, *authinfo_file;
    char expiry[128];              /* as in epp/wire/expiry.h */
    enum keyrelay_dialect dialect; /* KEYRELAY_DIALECTS to go by the greeting */

    bool json, acknowledges, shows_authinfo;
};

extern const char keyrelay_usage[];

bool keyrelay_options_parse(struct keyrelay_options *options, int argc, char **argv,
                            struct error *error);
