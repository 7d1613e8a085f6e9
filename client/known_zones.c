#include "client/known_zones.h"

#include <stdio.h>
#include <stdlib.h>

#define MAX_ENTRIES 256

static struct known_zone *find(const struct known_zones *zones, const char *name)
{
    for (size_t i = 0; i < zones->count; i++)
        if (strcmp(zones->entries[i].name, name) == 0)
            return &zones->entries[i];
    return NULL;
}

const struct known_zone *known_zones_find(const struct known_zones *zones, const char *name)
{
    return find(zones, name);
}

static struct known_zone *make_room(struct known_zones *zones)
{
    if (zones->count < MAX_ENTRIES) {
        struct known_zone *entries =
            reallocarray(zones->entries, zones->count + 1, sizeof *entries);
        if (!entries)
            return NULL;
        zones->entries = entries;
        return &entries[zones->count++];
    }
    struct known_zone *oldest = zones->entries;
    for (size_t i = 1; i < zones->count; i++)
        if (zones->entries[i].heard_at < oldest->heard_at)
            oldest = &zones->entries[i];
    return oldest;
}

void known_zones_learn(struct known_zones *zones, const char *name,
                       const struct response_result *result, int64_t now)
{
    struct known_zone *entry = find(zones, name);
    if (!entry && !(entry = make_room(zones)))
        return;
    const bool is_reserved = result->result == IRIS_RESERVED;
    entry->heard_at = now;
    entry->as_of = is_reserved ? result->domain.times[DOMAIN_UPDATED] : UTC_NONE;
    entry->is_zone = is_reserved && iris_is_zone_reason(result->reason);
    snprintf(entry->name, sizeof entry->name, "%s", name);
}

void known_zones_free(struct known_zones *zones)
{
    free(zones->entries);
}
