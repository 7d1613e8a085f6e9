/* What an import does to the layer that it replaces. */
#pragma once

#include "store/key.h"

struct import_counts {
    uint64_t imported;          /* distinct names in the import itself */
    uint64_t imported_reserved; /* those of them whose status is `reserved` */
    uint64_t before;            /* names in the layer now, live changes included */
    uint64_t after;             /* names that it will have, with the live changes that are kept */
    uint64_t freed;             /* names that it has now and will not have */
    bool freed_is_least;        /* there may be more, since the old names are damaged */
    uint64_t changes_kept;      /* live changes that it does not supersede */
    uint64_t puts_spared;       /* older puts of names that it lacks, kept because it is undated */
};

/* Names that an import frees, with none of its own between them in the order of keys. */
struct import_hole {
    uint64_t names;
    struct text previous; /* the keys of the import's own names on both sides; empty at an end */
    struct text next;
};

typedef void import_hole_observer(void *context, const struct import_hole *hole);
