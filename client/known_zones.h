/* What one server has said about the names that might be its zones. */
#pragma once

#include "common/clock.h"
#include "proto/name.h"
#include "proto/response_read.h"

#define KNOWN_ZONES_LAST (60 * CLOCK_SECOND) /* for so long an entry is believed */

struct known_zone {
    int64_t heard_at;
    utc_t as_of;  /* up to when the zone's data was complete then, or UTC_NONE */
    bool is_zone; /* dchkd has said that it is a zone or a subzone */
    char name[NAME_MAX_LENGTH + 1];
};

/* All zeros is empty. When it is full, the entry that was heard longest ago makes way. */
struct known_zones {
    struct known_zone *entries;
    size_t count;
};

/* Valid until the next change. NULL if the server has said nothing about the name. */
const struct known_zone *known_zones_find(const struct known_zones *zones, const char *name);

/* Notes the result for a name. Short of memory, it is forgotten. */
void known_zones_learn(struct known_zones *zones, const char *name,
                       const struct response_result *result, int64_t now);

void known_zones_free(struct known_zones *zones);
