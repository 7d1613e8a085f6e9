/* Memory that is handed out in pieces and freed all at once. A zeroed pool is empty. */
#pragma once

#include "proto/text.h"

struct pool {
    struct pool_chunk *chunks;
    size_t used; /* of the newest chunk */
};

/* Zeroed, and aligned for pointers and 64-bit numbers. NULL when out of memory. */
void *pool_array(struct pool *pool, size_t count, size_t size);

/* A copy that ends in a NUL, or NULL when out of memory. */
const char *pool_string(struct pool *pool, struct text text);

void pool_clear(struct pool *pool);
