#include "tools/db/readers/zone_owners.h"

#include <stdlib.h>
#include <sys/random.h>

#include "common/random.h"

#define FIRST_CAPACITY 256

enum kind {
    DELEGATED = 1,
    UNDELEGATED = 2
};

bool zone_owners_init(struct zone_owners *owners, struct sink *sink, struct error *error)
{
    *owners = (struct zone_owners){.sink = sink, .capacity = FIRST_CAPACITY};
    owners->hashes = calloc(owners->capacity, sizeof *owners->hashes);
    owners->waiting = open_memstream(&owners->text, &owners->length);
    /* So that nobody can register a name for the sake of its hash. */
    return (owners->hashes && owners->waiting &&
            getrandom(&owners->seed, sizeof owners->seed, 0) == sizeof owners->seed) ||
           error_system(error, "cannot start on the zone file");
}

void zone_owners_deinit(struct zone_owners *owners)
{
    if (owners->waiting)
        fclose(owners->waiting);
    free(owners->text);
    free(owners->hashes);
}

static uint64_t hash_of(const struct zone_owners *owners, struct text name, enum kind kind)
{
    uint64_t hash = owners->seed + kind;
    hash = random_next(&hash);
    for (size_t at = 0; at < name.length; at += sizeof hash) {
        uint64_t word = 0;
        memcpy(&word, name.data + at,
               name.length - at < sizeof word ? name.length - at : sizeof word);
        hash ^= word;
        hash = random_next(&hash);
    }
    return hash > 0 ? hash : 1;
}

static uint64_t *slot_of(const struct zone_owners *owners, uint64_t hash)
{
    size_t at = hash & (owners->capacity - 1);
    while (owners->hashes[at] != 0 && owners->hashes[at] != hash)
        at = (at + 1) & (owners->capacity - 1);
    return &owners->hashes[at];
}

static bool grow(struct zone_owners *owners, struct error *error)
{
    uint64_t *old = owners->hashes;
    uint64_t *hashes = calloc(2 * owners->capacity, sizeof *hashes);
    if (!hashes)
        return error_set(error, "out of memory");
    owners->hashes = hashes;
    owners->capacity *= 2;
    for (size_t at = 0; at < owners->capacity / 2; at++)
        if (old[at] != 0)
            *slot_of(owners, old[at]) = old[at];
    free(old);
    return true;
}

static bool add_once(struct zone_owners *owners, const struct name *name, enum kind kind,
                     struct error *error)
{
    uint64_t hash = hash_of(owners, name_text(name), kind);
    uint64_t *slot = slot_of(owners, hash);
    if (*slot != 0)
        return true;
    *slot = hash;
    struct domain domain;
    domain_init(&domain);
    return (++owners->count * 4 < owners->capacity * 3 || grow(owners, error)) &&
           sink_add(owners->sink, name, &domain, error);
}

bool zone_owners_add_delegation(struct zone_owners *owners, const struct name *name,
                                struct error *error)
{
    if (name_equal(name, &owners->last) || name_equal(name, &owners->sink->rules->zone))
        return true;
    owners->last = *name;
    return add_once(owners, name, DELEGATED, error);
}

void zone_owners_add_other(struct zone_owners *owners, const struct name *name)
{
    if (!name_is_below(name, &owners->sink->rules->zone) || name_equal(name, &owners->last) ||
        name_equal(name, &owners->last_other))
        return;
    owners->last_other = *name;
    fprintf(owners->waiting, "%s\n", name->text);
}

static bool is_delegated(const struct zone_owners *owners, struct text name)
{
    for (; name.length > owners->sink->rules->zone.length; text_split(&name, '.'))
        if (*slot_of(owners, hash_of(owners, name, DELEGATED)) != 0)
            return true;
    return false;
}

bool zone_owners_finish(struct zone_owners *owners, struct error *error)
{
    if (fflush(owners->waiting) != 0 || ferror(owners->waiting))
        return error_set(error, "out of memory");
    for (struct text rest = {owners->text, owners->length}; rest.length > 0;) {
        struct text text = text_split(&rest, '\n');
        struct name name;
        if (!is_delegated(owners, text) &&
            !(sink_parse_name(text, &name, error) && add_once(owners, &name, UNDELEGATED, error)))
            return false;
    }
    return true;
}
