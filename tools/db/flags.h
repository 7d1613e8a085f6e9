/* The flags of dchk-db's commands: one table for reading them and for --help. */
#pragma once

#include <stdio.h>

#include "tools/db/command.h"

enum flag {
    FLAG_DB,
    FLAG_ZONE,
    FLAG_NATS,
    FLAG_RESERVED,
    FLAG_PREMIUM,
    FLAG_IDN_TABLES,
    FLAG_SPONSORS,
    FLAG_AS_OF,
    FLAG_MAX_FREED,
    FLAG_EXPECT_NAMES,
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
    FLAG_FOLD_AFTER,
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

typedef uint64_t flag_set;
#define FLAG_BIT(flag) ((flag_set)1 << (flag))
#define FLAG_SET(name) FLAG_BIT(FLAG_##name)

_Static_assert(FLAGS <= 64, "a flag_set has no room");

/*
 * Reads the arguments that follow argv[0], the command's word, and says which flags were among
 * them. --db, --zone and --nats are required wherever they are allowed, unless there is --help.
 */
bool flags_parse(int argc, char **argv, flag_set allowed, struct command *command, flag_set *given,
                 struct error *error);

void flags_describe(FILE *stream, flag_set allowed);
