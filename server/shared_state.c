#include "server/shared_state.h"

#include <stdlib.h>
#include <sys/mman.h>

#define MAX_PROBES 32

static size_t size_for(size_t worker_count)
{
    return sizeof(struct shared_state) + worker_count * sizeof(struct shared_state_worker);
}

struct shared_state *shared_state_new(size_t worker_count, struct error *error)
{
    struct shared_state *shared = mmap(NULL, size_for(worker_count), PROT_READ | PROT_WRITE,
                                       MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED) {
        error_system(error, "cannot make the workers' shared memory");
        return NULL;
    }
    shared->worker_count = worker_count;
    return shared;
}

void shared_state_free(struct shared_state *shared)
{
    if (shared)
        munmap(shared, size_for(shared->worker_count));
}

void shared_state_post_config(struct shared_state *shared, struct text text)
{
    shared->config_version++;
    atomic_thread_fence(memory_order_release);
    shared->config_length = text.length;
    memcpy(shared->config_text, text.data, text.length);
    shared->config_version++;
}

char *shared_state_copy_config(const struct shared_state *shared, size_t *length, uint64_t *version)
{
    *version = shared->config_version;
    *length = shared->config_length;
    char *copy = *version % 2 == 0 ? malloc(*length + 1) : NULL;
    if (!copy)
        return NULL;
    memcpy(copy, shared->config_text, *length);
    atomic_thread_fence(memory_order_acquire);
    if (shared->config_version == *version)
        return copy;
    free(copy);
    return NULL;
}

/* FNV-1a of the name, since a zone's id means nothing in a database that replaces its own. */
static uint64_t key_of(const struct store_zone *zone)
{
    uint64_t key = UINT64_C(0xCBF29CE484222325);
    for (size_t i = 0; i < zone->name.length; i++)
        key = (key ^ (uint8_t)zone->name.text[i]) * UINT64_C(0x100000001B3);
    return key | UINT64_C(1) << 63;
}

/* The place that has the key, else a free one for it, else SHARED_STATE_ZONES. */
static size_t place_of(const struct shared_state_worker *worker, uint64_t key)
{
    for (size_t probe = 0; probe < MAX_PROBES; probe++) {
        const size_t place = (key + probe) % SHARED_STATE_ZONES;
        const uint64_t found = worker->zones[place].key;
        if (found == key || found == 0)
            return place;
    }
    return SHARED_STATE_ZONES;
}

struct shared_state_zone *shared_state_claim_zone(struct shared_state_worker *worker,
                                                  const struct store_zone *zone)
{
    if (!zone)
        return &worker->no_zone;
    const uint64_t key = key_of(zone);
    const size_t place = place_of(worker, key);
    if (place == SHARED_STATE_ZONES)
        return &worker->no_zone;
    atomic_store_explicit(&worker->zones[place].key, key, memory_order_relaxed);
    return &worker->zones[place];
}

const struct shared_state_zone *shared_state_find_zone(const struct shared_state_worker *worker,
                                                       const struct store_zone *zone)
{
    if (!zone)
        return &worker->no_zone;
    const uint64_t key = key_of(zone);
    const size_t place = place_of(worker, key);
    return place < SHARED_STATE_ZONES && worker->zones[place].key == key ? &worker->zones[place]
                                                                         : NULL;
}
