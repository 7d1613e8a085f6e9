#include "common/bucket.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <sys/random.h>

#define WAYS 4 /* the places that a key may have, side by side */

struct slot {
    _Atomic uint64_t key;
    struct bucket bucket; /* and the rest of the caller's entry */
};

struct bucket_table {
    uint64_t secret[2];
    char *slots;
    size_t slot_size;
    size_t count;
};

struct bucket_table *bucket_table_new(size_t count, size_t size, struct error *error)
{
    struct bucket_table *table = malloc(sizeof *table);
    if (table && getrandom(table->secret, sizeof table->secret, 0) == sizeof table->secret) {
        table->count = count;
        table->slot_size = offsetof(struct slot, bucket) + size;
        /* Populated now, so that a flood does not change how much memory is in use. */
        table->slots = mmap(NULL, count * table->slot_size, PROT_READ | PROT_WRITE,
                            MAP_SHARED | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
        if (table->slots != MAP_FAILED)
            return table;
    }
    error_system(error, "cannot allocate the table of rate limits");
    free(table);
    return NULL;
}

void bucket_table_free(struct bucket_table *table)
{
    if (table)
        munmap(table->slots, table->count * table->slot_size);
    free(table);
}

static uint64_t rotate(uint64_t word, unsigned bits)
{
    return word << bits | word >> (64 - bits);
}

static inline void sip_round(uint64_t v[4])
{
    v[0] += v[1];
    v[2] += v[3];
    v[1] = rotate(v[1], 13) ^ v[0];
    v[3] = rotate(v[3], 16) ^ v[2];
    v[0] = rotate(v[0], 32) + v[3];
    v[2] += v[1];
    v[1] = rotate(v[1], 17) ^ v[2];
    v[3] = rotate(v[3], 21) ^ v[0];
    v[2] = rotate(v[2], 32);
}

/* SipHash-1-3 of one word, so that nobody can choose keys that compete for the same places. */
static uint64_t hash(const uint64_t secret[2], uint64_t key)
{
    uint64_t v[4] = {
        secret[0] ^ UINT64_C(0x736F6D6570736575), secret[1] ^ UINT64_C(0x646F72616E646F6D),
        secret[0] ^ UINT64_C(0x6C7967656E657261), secret[1] ^ UINT64_C(0x7465646279746573)};
    const uint64_t words[] = {key, (uint64_t)sizeof key << 56};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        v[3] ^= words[i];
        sip_round(v);
        v[0] ^= words[i];
    }
    v[2] ^= 0xFF;
    for (int i = 0; i < 3; i++)
        sip_round(v);
    return v[0] ^ v[1] ^ v[2] ^ v[3];
}

static struct slot *slot_at(const struct bucket_table *table, size_t index)
{
    return (struct slot *)(table->slots + index * table->slot_size);
}

struct bucket *bucket_find(struct bucket_table *table, uint64_t key)
{
    const size_t first = hash(table->secret, key) & (table->count - WAYS);
    struct slot *fullest = slot_at(table, first);
    for (size_t way = 0; way < WAYS; way++) {
        struct slot *slot = slot_at(table, first + way);
        if (atomic_load_explicit(&slot->key, memory_order_relaxed) == key)
            return &slot->bucket;
        if (bucket_debt(&slot->bucket, 0) < bucket_debt(&fullest->bucket, 0))
            fullest = slot;
    }
    /* Processes that race for one slot can misplace a charge each, which is soon made up. */
    atomic_store_explicit(&fullest->key, key, memory_order_relaxed);
    atomic_store_explicit(&fullest->bucket.full_at, 0, memory_order_relaxed);
    return &fullest->bucket;
}
