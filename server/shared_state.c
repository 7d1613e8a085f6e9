#include "server/board.h"

#include <stdlib.h>
#include <sys/mman.h>

#define MAX_PROBES 32

static size_t size_for(size_t worker_count)
{
    return sizeof(struct board) + worker_count * sizeof(struct board_worker);
}

struct board *board_new(size_t worker_count, struct error *error)
{
    struct board *board = mmap(NULL, size_for(worker_count), PROT_READ | PROT_WRITE,
                               MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (board == MAP_FAILED) {
        error_system(error, "cannot make the workers' shared memory");
        return NULL;
    }
    board->worker_count = worker_count;
    return board;
}

void board_free(struct board *board)
{
    if (board)
        munmap(board, size_for(board->worker_count));
}

void board_post_config(struct board *board, struct text text)
{
    board->config_version++;
    atomic_thread_fence(memory_order_release);
    board->config_length = text.length;
    memcpy(board->config_text, text.data, text.length);
    board->config_version++;
}

char *board_copy_config(const struct board *board, size_t *length, uint64_t *version)
{
    *version = board->config_version;
    *length = board->config_length;
    char *copy = *version % 2 == 0 ? malloc(*length + 1) : NULL;
    if (!copy)
        return NULL;
    memcpy(copy, board->config_text, *length);
    atomic_thread_fence(memory_order_acquire);
    if (board->config_version == *version)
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

/* The place that has the key, else a free one for it, else BOARD_ZONES. */
static size_t place_of(const struct board_worker *worker, uint64_t key)
{
    for (size_t probe = 0; probe < MAX_PROBES; probe++) {
        const size_t place = (key + probe) % BOARD_ZONES;
        const uint64_t found = worker->zones[place].key;
        if (found == key || found == 0)
            return place;
    }
    return BOARD_ZONES;
}

struct board_zone *board_claim_zone(struct board_worker *worker, const struct store_zone *zone)
{
    if (!zone)
        return &worker->no_zone;
    const uint64_t key = key_of(zone);
    const size_t place = place_of(worker, key);
    if (place == BOARD_ZONES)
        return &worker->no_zone;
    atomic_store_explicit(&worker->zones[place].key, key, memory_order_relaxed);
    return &worker->zones[place];
}

const struct board_zone *board_find_zone(const struct board_worker *worker,
                                         const struct store_zone *zone)
{
    if (!zone)
        return &worker->no_zone;
    const uint64_t key = key_of(zone);
    const size_t place = place_of(worker, key);
    return place < BOARD_ZONES && worker->zones[place].key == key ? &worker->zones[place] : NULL;
}
