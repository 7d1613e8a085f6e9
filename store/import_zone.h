/* What an import does to its zone before it reads any name. */
#pragma once

#include "store/store_write.h"

/* Needs the import lock, and no write. Enters the zone if it is new. None of this frees a name. */
bool import_zone_prepare(struct store *store, const struct name *name, enum store_layer layer,
                         struct error *error);
