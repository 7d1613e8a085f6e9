#include "client/entropy.h"

#include <sys/random.h>

#include "proto/lwz.h"

bool entropy_number(uint32_t *number)
{
    return getrandom(number, sizeof *number, 0) == sizeof *number;
}

static uint8_t bit_of(uint16_t id)
{
    return (uint8_t)(1 << id % 8);
}

bool entropy_id(struct entropy_ids *ids, uint16_t *id)
{
    do {
        uint32_t number;
        if (!entropy_number(&number))
            return false;
        *id = (uint16_t)number;
    } while (*id == LWZ_RESERVED_ID || ids->is_recent[*id / 8] & bit_of(*id));

    uint16_t *oldest = &ids->recent[ids->count % ENTROPY_RECENT_IDS];
    if (ids->count++ >= ENTROPY_RECENT_IDS)
        ids->is_recent[*oldest / 8] ^= bit_of(*oldest);
    ids->is_recent[*id / 8] |= bit_of(*id);
    *oldest = *id;
    return true;
}
