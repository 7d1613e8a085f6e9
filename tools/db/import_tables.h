/* `dchk-db import --idn-tables`, which reads no names and so needs none of the import's guards. */
#pragma once

#include "tools/db/command.h"

bool import_tables(const struct command *command, struct error *error);
