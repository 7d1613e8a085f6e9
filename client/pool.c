#include "client/pool.h"

#include <stdlib.h>

/* Chunks double, so that a call for one name stays small and a long list allocates seldom. */
#define FIRST_CHUNK 960
#define LARGEST_CHUNK (1024 * 1024)
#define ALIGNMENT sizeof(uint64_t)

struct pool_chunk {
    struct pool_chunk *older;
    size_t capacity;
    uint64_t data[];
};

static bool grow(struct pool *pool, size_t needed)
{
    size_t capacity = pool->chunks ? pool->chunks->capacity * 2 : FIRST_CHUNK;
    if (capacity > LARGEST_CHUNK)
        capacity = LARGEST_CHUNK;
    if (capacity < needed)
        capacity = needed;
    struct pool_chunk *chunk = calloc(1, sizeof *chunk + capacity);
    if (!chunk)
        return false;
    chunk->older = pool->chunks;
    chunk->capacity = capacity;
    *pool = (struct pool){.chunks = chunk};
    return true;
}

void *pool_array(struct pool *pool, size_t count, size_t size)
{
    if (count > SIZE_MAX / 4 / size)
        return NULL;
    size_t needed = (count * size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if ((!pool->chunks || needed > pool->chunks->capacity - pool->used) && !grow(pool, needed))
        return NULL;
    void *piece = (char *)pool->chunks->data + pool->used;
    pool->used += needed;
    return piece;
}

const char *pool_string(struct pool *pool, struct text text)
{
    char *copy = pool_array(pool, text.length + 1, 1);
    if (copy && text.length > 0)
        memcpy(copy, text.data, text.length);
    return copy;
}

void pool_clear(struct pool *pool)
{
    while (pool->chunks) {
        struct pool_chunk *older = pool->chunks->older;
        free(pool->chunks);
        pool->chunks = older;
    }
}
