#include "client/snaptr.h"

#include <stdio.h>

#include "common/random.h"
#include "proto/lwz.h"

/* Puts the step in its place by rank. The root as a target means "no such service". */
static void insert(struct snaptr_steps *steps, struct snaptr_step step, const char *name)
{
    if (!*name || strcmp(name, ".") == 0 || strlen(name) > NAME_MAX_LENGTH)
        return;
    snprintf(step.name, sizeof step.name, "%s.", name);
    size_t at = steps->count;
    if (steps->count < SNAPTR_MAX_STEPS)
        steps->count++;
    for (; at > 0 && steps->steps[at - 1].rank > step.rank; at--)
        if (at < SNAPTR_MAX_STEPS)
            steps->steps[at] = steps->steps[at - 1];
    if (at < SNAPTR_MAX_STEPS)
        steps->steps[at] = step;
}

/* Section 6.5, with the tags of RFC 5144 section 3.4.1 and RFC 4993 section 7.1.3. */
static bool is_our_service(struct text service)
{
    if (!text_equal_nocase(text_split(&service, ':'), TEXT("DCHK1")))
        return false;
    while (service.length > 0)
        if (text_equal_nocase(text_split(&service, ':'), TEXT("iris.lwz")))
            return true;
    return false;
}

void snaptr_from_naptr(const struct ares_naptr_reply *records, struct snaptr_steps *steps)
{
    /* Section 6.4. */
    static const struct text flags[] = {
        [SNAPTR_NAPTR] = TEXT_INIT(""),
        [SNAPTR_SRV] = TEXT_INIT("S"),
        [SNAPTR_ADDRESSES] = TEXT_INIT("A"),
    };
    steps->count = 0;
    for (const struct ares_naptr_reply *record = records; record; record = record->next) {
        /* Section 6.6: no regular expressions. */
        if (record->regexp[0] || !is_our_service(text_of((const char *)record->service)))
            continue;
        struct snaptr_step step = {
            .port = LWZ_PORT,
            .rank = (uint32_t)record->order << 16 | record->preference,
        };
        for (; step.lookup < COUNT_OF(flags); step.lookup++)
            if (text_equal_nocase(text_of((const char *)record->flags), flags[step.lookup]))
                insert(steps, step, record->replacement);
    }
}

/* RFC 2782: a weight of 0 has a very small chance beside others, and an even one among its like. */
static uint32_t chances(const struct snaptr_step *step)
{
    return step->weight > 0 ? step->weight * 1000U : 1;
}

void snaptr_from_srv(const struct ares_srv_reply *records, uint64_t seed,
                     struct snaptr_steps *steps)
{
    steps->count = 0;
    for (const struct ares_srv_reply *record = records; record; record = record->next) {
        const struct snaptr_step step = {
            .lookup = SNAPTR_ADDRESSES,
            .port = record->port,
            .weight = record->weight,
            .rank = record->priority,
        };
        if (record->port != 0)
            insert(steps, step, record->host);
    }

    struct snaptr_step *end = steps->steps + steps->count;
    for (struct snaptr_step *first = steps->steps; first < end; first++) {
        uint32_t total = 0;
        for (const struct snaptr_step *s = first; s < end && s->rank == first->rank; s++)
            total += chances(s);
        struct snaptr_step *drawn = first;
        for (uint32_t ticket = random_below(&seed, total); ticket >= chances(drawn); drawn++)
            ticket -= chances(drawn);
        const struct snaptr_step winner = *drawn;
        *drawn = *first;
        *first = winner;
    }
}
