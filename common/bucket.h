/*
 * Token buckets, and a fixed table of them by network.
 *
 * A bucket is one number: the time on clock_steady() at which it will be full again. Taking tokens
 * moves that time on by what they take to earn, so nothing needs refilling, and a bucket may be
 * overdrawn by a request whose cost is known only afterwards:
 *
 *     struct bucket *bucket = bucket_find(table, bucket_key(prefix_shorten(client, 24)));
 *     if (bucket_debt(bucket, now) < burst)
 *         bucket_charge(bucket, now, names * CLOCK_SECOND / rate);
 *
 * There is no lock, so processes can share a table and one may die at any moment.
 */
#pragma once

#include <stdatomic.h>

#include "common/prefix.h"

/* All zeros is full. */
struct bucket {
    _Atomic int64_t full_at;
};

/* The nanoseconds until it is full. */
static inline int64_t bucket_debt(const struct bucket *bucket, int64_t now)
{
    int64_t full_at = atomic_load_explicit(&bucket->full_at, memory_order_relaxed);
    return full_at > now ? full_at - now : 0;
}

static inline void bucket_charge(struct bucket *bucket, int64_t now, int64_t nanoseconds)
{
    int64_t seen = atomic_load_explicit(&bucket->full_at, memory_order_relaxed);
    while (!atomic_compare_exchange_weak_explicit(&bucket->full_at, &seen,
                                                  (seen > now ? seen : now) + nanoseconds,
                                                  memory_order_relaxed, memory_order_relaxed))
        continue;
}

/*
 * A key for a network of at most 64 bits. IPv4 takes its keys from IPv6's multicast range, where no
 * source lies.
 */
static inline uint64_t bucket_key(struct prefix network)
{
    return network.is_v6 ? network.high : UINT64_C(0xFFFFFFFF) << 32 | network.high >> 32;
}

/* A key that no network has. */
static inline uint64_t bucket_numbered_key(uint32_t number)
{
    return UINT64_C(0xFFFFFFFE) << 32 | number;
}

struct bucket_table;

/*
 * Makes room for `count` entries, a power of two from 4 up, in memory that stays shared across
 * fork(). An entry has `size` bytes: a struct bucket, or a struct that starts with one.
 */
struct bucket_table *bucket_table_new(size_t count, size_t size, struct error *error);
void bucket_table_free(struct bucket_table *table);

/*
 * The key's own bucket: two keys never share one. A new key gets a full bucket, in the place of the
 * one with least debt among a few that a keyed hash picks. So many new keys replace each
 * other, and a flooder stays limited. The rest of the entry is left as it was: reset it when the
 * bucket is full.
 */
struct bucket *bucket_find(struct bucket_table *table, uint64_t key);
