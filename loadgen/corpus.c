#include "loadgen/corpus.h"

#include <stdlib.h>

#include "common/random.h"

#define MAX_ZONES 10000

enum corpus_state corpus_state_of(const struct domain *domain)
{
    if (domain_is_reserved(domain))
        return CORPUS_RESERVED;
    for (size_t i = 0; i < domain->status_count; i++) {
        if (domain->statuses[i].kind == STATUS_INACTIVE)
            return CORPUS_INACTIVE;
    }
    return CORPUS_ACTIVE;
}

static bool find_zone(struct corpus *corpus, const struct name *zone, uint32_t *index,
                      struct error *error)
{
    /* From the newest, since names mostly come zone by zone. */
    for (*index = corpus->zone_count; (*index)-- > 0;) {
        if (name_equal(&corpus->zones[*index].name, zone))
            return true;
    }
    if (corpus->zone_count == MAX_ZONES)
        return error_set(error, "there are more than %d zones; pick one with --zone", MAX_ZONES);
    *index = corpus->zone_count++;
    corpus->zones[*index].name = *zone;
    return true;
}

bool corpus_add(struct corpus *corpus, const struct name *zone, const struct name *name,
                unsigned expected, struct error *error)
{
    if (corpus->seen == 0) {
        /* Pages that are never touched cost nothing. */
        corpus->names = calloc(CORPUS_MAX_NAMES, sizeof *corpus->names);
        corpus->zones = calloc(MAX_ZONES, sizeof *corpus->zones);
        if (!corpus->names || !corpus->zones)
            return error_set(error, "out of memory");
    }
    /* Reservoir sampling that shuffles as it fills: each name takes a random place, if any. */
    uint64_t place = random_next(&corpus->random) % ++corpus->seen;
    if (place >= CORPUS_MAX_NAMES)
        return true;
    struct corpus_name added = {
        .length = name->length, .expected = (uint8_t)expected, .is_idn = name_is_idn(name)};
    if (!find_zone(corpus, zone, &added.zone, error))
        return false;
    added.text = strdup(name->text);
    if (!added.text)
        return error_set(error, "out of memory");
    if (corpus->count < CORPUS_MAX_NAMES)
        corpus->names[corpus->count++] = corpus->names[place];
    else
        free(corpus->names[place].text);
    corpus->names[place] = added;
    return true;
}

/* A group that has no room yet only counts. */
static void put(struct corpus_group *group, const struct corpus_name *name)
{
    if (group->names)
        group->names[group->count] = name;
    group->count++;
}

static void put_all(struct corpus *corpus)
{
    for (uint32_t i = 0; i < corpus->count; i++) {
        const struct corpus_name *name = &corpus->names[i];
        put(&corpus->zones[name->zone].all, name);
        if (name->is_idn)
            put(&corpus->zones[name->zone].idns, name);
    }
}

static bool make_room(struct corpus_group *group)
{
    group->names = calloc(group->count + 1, sizeof(const struct corpus_name *));
    group->count = 0;
    return group->names;
}

bool corpus_make_groups(struct corpus *corpus, struct error *error)
{
    put_all(corpus);
    for (uint32_t i = 0; i < corpus->zone_count; i++) {
        if (!make_room(&corpus->zones[i].all) || !make_room(&corpus->zones[i].idns))
            return error_set(error, "out of memory");
    }
    put_all(corpus);
    return true;
}

void corpus_free(struct corpus *corpus)
{
    if (corpus->close)
        corpus->close(corpus->source);
    for (uint32_t i = 0; i < corpus->count; i++)
        free(corpus->names[i].text);
    for (uint32_t i = 0; i < corpus->zone_count; i++) {
        free(corpus->zones[i].all.names);
        free(corpus->zones[i].idns.names);
    }
    free(corpus->names);
    free(corpus->zones);
}
