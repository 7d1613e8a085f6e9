#include "gateway/zone_ages.h"

#include "common/clock.h"

#define FRESH_FOR CLOCK_SECOND
#define MAX_QUESTIONS (ZONE_AGES_KEPT / 2) /* for one call, whose answers must all be kept */

static bool is_listed(const struct name_list *list, size_t from, const struct name *name)
{
    for (size_t i = from; i < list->count; i++)
        if (strcmp(list->names[i], name->text) == 0)
            return true;
    return false;
}

/* The name's parent; but a telephone number in ENUM has a label for each digit. */
static bool zone_of(const char *text, const struct name_list *zones, struct name *zone)
{
    if (name_parse(zone, text_of(text)))
        return false;
    do
        name_remove_label(zone);
    while (text_is_digit(zone->text[0]) && zone->text[1] == '.' && !is_listed(zones, 0, zone));
    return zone->length > 0;
}

/* ZONE_AGES_KEPT if it is not known. */
static size_t index_of(const struct zone_ages *ages, const struct name *zone)
{
    for (size_t i = 0; i < ZONE_AGES_KEPT && i < ages->added; i++)
        if (name_equal(&ages->known[i].zone, zone))
            return i;
    return ZONE_AGES_KEPT;
}

bool zone_ages_add_questions(const struct zone_ages *ages, const struct name_list *zones,
                             struct name_list *names, struct error *error)
{
    int64_t now = clock_steady();
    size_t count = names->count;
    for (size_t i = 0; i < count && names->count - count < MAX_QUESTIONS; i++) {
        struct name zone;
        if (!zone_of(names->names[i], zones, &zone))
            continue;
        size_t at = index_of(ages, &zone);
        bool is_fresh = at < ZONE_AGES_KEPT && now - ages->known[at].heard_at < FRESH_FOR;
        if (!is_fresh && !is_listed(names, count, &zone) &&
            !name_list_add(names, name_text(&zone), error))
            return false;
    }
    return true;
}

void zone_ages_learn(struct zone_ages *ages, const struct dchk_answer *answer)
{
    struct age age = {
        .as_of = answer->result == DCHK_RESERVED ? answer->updated : DCHK_NO_TIME,
        .heard_at = clock_steady(),
    };
    if (answer->result == DCHK_UNKNOWN || name_parse(&age.zone, text_of(answer->ascii)))
        return;
    size_t at = index_of(ages, &age.zone);
    ages->known[at < ZONE_AGES_KEPT ? at : ages->added++ % ZONE_AGES_KEPT] = age;
}

int64_t zone_ages_as_of(const struct zone_ages *ages, const struct name_list *zones,
                        const struct dchk_answer *answer)
{
    struct name zone;
    if (answer->result == DCHK_UNKNOWN || answer->result == DCHK_INVALID)
        return DCHK_NO_TIME;
    size_t at = zone_of(answer->ascii, zones, &zone) ? index_of(ages, &zone) : ZONE_AGES_KEPT;
    bool is_known = at < ZONE_AGES_KEPT && ages->known[at].as_of != DCHK_NO_TIME;
    return is_known ? ages->known[at].as_of : answer->updated;
}
