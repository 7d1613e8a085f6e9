/* The flags of dchk-db's commands: one table for reading them and for --help. */
#pragma once

#include <stdio.h>

#include "tools/db/command.h"

enum flag {
    FLAG_DB,
    FLAG_ZONE,
    FLAG_NATS,
    FLAG_RESERVED,
    FLAG_AS_OF,
    FLAG_FORCE,
    FLAG_DRY_RUN,
    FLAG_ALLOW_EMPTY,
    FLAG_ALLOW_FOREIGN,
    FLAG_FORMAT,
    FLAG_ENCODING,
    FLAG_COLUMN,
    FLAG_STATUS_MAP,
    FLAG_DATE_ORDER,
    FLAG_OUTPUT_FORMAT,
    FLAG_JSON,
    FLAG_FLEET,
    FLAG_CREDENTIALS,
    FLAG_TLS_CA,
    FLAG_TLS_CERT,
    FLAG_TLS_KEY,
    FLAG_REPLICAS,
    FLAG_KEEP,
    FLAG_TAKE_OVER,
    FLAG_REPLACE,
    FLAG_HELP,
    FLAGS
};

/* Sets of flags are bits. */
#define FLAG_SET(name) (1U << FLAG_##name)

/*
 * Reads the arguments that follow argv[0], the command's word, and says which flags were among
 * them. --db, --zone and --nats are required wherever they are allowed, unless there is --help.
 */
bool flags_parse(int argc, char **argv, unsigned allowed, struct command *command, unsigned *given,
                 struct error *error);

void flags_describe(FILE *stream, unsigned allowed);
