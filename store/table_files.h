/* A zone's IDN table files as a generation: one run of bytes, cut into numbered records. */
#pragma once

#include "store/generation.h"
#include "store/sorter.h"
#include "store/variant_rules.h"

/* Adds the records that hold the tables. */
bool table_files_add(struct sorter *sorter, const struct variant_table *tables, size_t count,
                     struct error *error);

/* Reads them back and compiles them. NULL on failure, as it is without a compiler. */
struct variant_rules *table_files_compile(struct lmdb_env *lmdb,
                                          const struct generation *generation,
                                          variant_compiler *compile, struct error *error);
