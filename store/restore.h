/* Puts a backup in the place of a database, which may be in use, damaged or missing. */
#pragma once

#include <stdint.h>

#include "common/error.h"

/*
 * The backup is a directory or its data file. It is only read, and is checked before anything is
 * replaced. Every zone gets a gap (gap.h). The files keep their owners and modes, but data that is
 * private stays so. The source of a fleet stays that, and a node is refused.
 *
 * This process has neither database open. `program` is for map_guard.h.
 */
bool restore_backup(const char *program, const char *backup, const char *directory, uint64_t *names,
                    struct error *error);
