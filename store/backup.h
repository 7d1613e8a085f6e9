/*
 * A copy of the whole database. It lacks whatever happens after it is made, so each of its zones
 * has a gap (gap.h). No view may be open during this call.
 */
#pragma once

#include "store/store.h"

/*
 * Writes a consistent, compact copy into a directory that holds no database, making it if need be.
 * A database that is damaged is refused.
 */
bool backup_make(struct store *store, const char *directory, struct error *error);
