/* Numbers that an attacker cannot predict. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define ENTROPY_RECENT_IDS 32768

/* The transaction IDs last handed out. Zeroed, it is ready for use. */
struct entropy_ids {
    uint64_t count;
    uint16_t recent[ENTROPY_RECENT_IDS];
    uint8_t is_recent[(UINT16_MAX + 1) / 8];
};

/* False, with errno set, if the kernel has none to give. */
bool entropy_number(uint32_t *number);

/*
 * A random transaction ID (RFC 4993 section 3.1.1) that is none of the last ENTROPY_RECENT_IDS.
 * nameNotFound does not say which name it means, so a late one must never find a new request
 * under its ID, even if the kernel hands out the same port again.
 */
bool entropy_id(struct entropy_ids *ids, uint16_t *id);
