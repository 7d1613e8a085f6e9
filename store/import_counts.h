/* What an import does to the layer that it replaces. */
#pragma once

#include <stdint.h>

struct import_counts {
    uint64_t imported;          /* distinct names in the import itself */
    uint64_t imported_reserved; /* those of them whose status is `reserved` */
    uint64_t before;            /* names in the layer now, live changes included */
    uint64_t after;             /* names that it will have, with the live changes that are kept */
    uint64_t changes_kept;      /* live changes that it does not supersede */
    uint64_t puts_spared;       /* older puts of names that it lacks, kept because it is undated */
};
