#include "gateway/zone_list.h"

#include <stdlib.h>

#include "common/clock.h"
#include "proto/iris.h"

#define FRESH_FOR (10 * CLOCK_SECOND) /* or a second for each source, if that is longer */
#define RETRY_AFTER CLOCK_SECOND      /* while there are no zones at all */
#define FIRST_PATIENCE (500 * CLOCK_MILLISECOND)

struct zone_source {
    struct zone_list *list;
    const char *zone;         /* NULL for the server of --server */
    struct name_list listed;  /* the authorities that might be zones, as last confirmed */
    struct name_list zones;   /* those of them that are */
    struct name_list doubted; /* a new list, while it is being confirmed */
    struct name asked;        /* listed first, as the authority that was asked, zone or not */
};

static bool contains(const struct name_list *list, const char *name)
{
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->names[i], name) == 0)
            return true;
    return false;
}

static bool add_once(struct name_list *list, const char *name)
{
    struct error error;
    return contains(list, name) || name_list_add(list, text_of(name), &error);
}

static void replace(struct name_list *list, struct name_list *with)
{
    name_list_free(list);
    *list = *with;
    *with = (struct name_list){0};
}

static void clear(struct name_list *list)
{
    replace(list, &(struct name_list){0});
}

/* Configured zones come first, then top-level domains, as people expect. */
static bool rebuild(struct zone_list *list)
{
    struct name_list offered = {0};
    bool ok = true;
    for (size_t i = 0; i < list->configured.count; i++)
        ok &= add_once(&offered, list->configured.names[i]);
    for (int takes_dots = 0; takes_dots <= 1; takes_dots++) {
        for (size_t i = 0; i < list->source_count; i++) {
            const struct name_list *zones = &list->sources[i].zones;
            for (size_t j = 0; j < zones->count; j++)
                if (takes_dots || !strchr(zones->names[j], '.'))
                    ok &= add_once(&offered, zones->names[j]);
        }
    }
    if (ok)
        replace(&list->offered, &offered);
    name_list_free(&offered);
    return ok;
}

static void finish(struct zone_source *source)
{
    clear(&source->doubted);
    source->list->pending--;
    source->list->refreshed_at = clock_steady();
}

/* The call may be NULL. */
static bool is_said_to_be_zone(const struct dchk_call *call, const char *name)
{
    const struct dchk_answer *answer;
    for (size_t i = 0; call && (answer = dchk_answer_at(call, i)); i++)
        if (strcmp(answer->name, name) == 0)
            return answer->result == DCHK_RESERVED && iris_is_zone_reason(text_of(answer->reason));
    return false;
}

static bool is_zone(const struct zone_source *source, const struct dchk_call *call,
                    const char *name)
{
    /* A subzone's own name may be registered. Then its parent shows that dchkd listed it. */
    const char *dot = strchr(name, '.');
    return !dot || is_said_to_be_zone(call, name) ||
           (strcmp(name, source->asked.text) != 0 && is_said_to_be_zone(call, dot + 1));
}

static void take_confirmed(struct zone_source *source, const struct dchk_call *call)
{
    struct zone_list *list = source->list;
    bool is_whole = true;
    for (size_t i = 0; call && i < dchk_count(call); i++) {
        const enum dchk_cause cause = dchk_answer_at(call, i)->cause;
        is_whole &= cause == DCHK_CAUSE_NONE || cause == DCHK_CAUSE_NOT_SERVED;
    }
    struct name_list zones = {0};
    for (size_t i = 0; i < source->doubted.count; i++) {
        const char *name = source->doubted.names[i];
        if (!is_zone(source, call, name) && (is_whole || !contains(&source->zones, name)))
            continue;
        is_whole &= add_once(&zones, name);
        /* The library cannot tell from a number where its ENUM zone starts. */
        if (!source->zone && text_is_digit(name[0]) && name[1] == '.')
            dchk_add_zone(list->client, name, NULL);
    }
    replace(&source->zones, &zones);
    clear(&source->listed);
    if (rebuild(list) && is_whole)
        replace(&source->listed, &source->doubted);
    finish(source);
}

static void on_confirmed(void *context, struct dchk_call *call)
{
    take_confirmed(context, call);
    dchk_call_free(call);
}

static void confirm(struct zone_source *source)
{
    struct name_list names = {0};
    bool ok = true;
    for (size_t i = 0; i < source->doubted.count; i++) {
        const char *dot = strchr(source->doubted.names[i], '.');
        ok &= !dot || (add_once(&names, source->doubted.names[i]) && add_once(&names, dot + 1));
    }
    if (ok && names.count == 0)
        take_confirmed(source, NULL);
    else if (!ok ||
             !dchk_start(source->list->client, names.names, names.count, on_confirmed, source))
        finish(source);
    name_list_free(&names);
}

/* A configured zone gains only those below it. */
static bool read_authorities(struct zone_source *source, const struct dchk_call *call)
{
    struct name above = {0};
    if (source->zone)
        name_parse(&above, text_of(source->zone));
    bool is_first = true;
    const struct dchk_fact *fact;
    for (size_t i = 0; (fact = dchk_fact_at(call, i)); i++) {
        struct name name;
        if (strcmp(fact->key, "authority") != 0 || name_parse(&name, text_of(fact->value)))
            continue;
        if (is_first)
            source->asked = name;
        is_first = false;
        if (name_is_below(&name, &above) && !add_once(&source->doubted, name.text))
            return false;
    }
    return !is_first;
}

static bool has_changed(const struct zone_source *source)
{
    bool is_same = source->doubted.count == source->listed.count;
    for (size_t i = 0; is_same && i < source->listed.count; i++)
        is_same = strcmp(source->doubted.names[i], source->listed.names[i]) == 0;
    return !is_same;
}

/* The old list stands if the server names no authority. */
static void on_identified(void *context, struct dchk_call *call)
{
    struct zone_source *source = context;
    const char *trouble = dchk_answer_at(call, 0)->public_reason;
    error_set(&source->list->trouble, "%s", trouble ? trouble : "the server names none");
    if (read_authorities(source, call) && has_changed(source))
        confirm(source);
    else
        finish(source);
    dchk_call_free(call);
}

void zone_list_refresh(struct zone_list *list)
{
    const int64_t spread = (int64_t)list->source_count * CLOCK_SECOND;
    const int64_t fresh_for = list->offered.count == 0 ? RETRY_AFTER
                              : spread > FRESH_FOR     ? spread
                                                       : FRESH_FOR;
    if (list->pending > 0 ||
        (list->refreshed_at != 0 && clock_steady() - list->refreshed_at <= fresh_for))
        return;
    for (size_t i = 0; i < list->source_count; i++) {
        if (dchk_identify(list->client, list->sources[i].zone, on_identified, &list->sources[i]))
            list->pending++;
        else
            error_set(&list->trouble, "%s", dchk_error(list->client));
    }
}

bool zone_list_is_due(const struct zone_list *list)
{
    return list->pending > 0 && (list->offered.count == 0 || clock_steady() < list->patient_until);
}

bool zone_list_start(struct zone_list *list, struct dchk_client *client, struct error *error)
{
    const size_t count = list->configured.count > 0 ? list->configured.count : 1;
    if (!(list->sources = calloc(count, sizeof *list->sources)) || !rebuild(list))
        return error_set(error, "out of memory");
    list->client = client;
    list->source_count = count;
    for (size_t i = 0; i < count; i++) {
        list->sources[i].list = list;
        list->sources[i].zone = i < list->configured.count ? list->configured.names[i] : NULL;
    }
    list->patient_until = clock_steady() + FIRST_PATIENCE;
    zone_list_refresh(list);
    return true;
}

void zone_list_free(struct zone_list *list)
{
    for (size_t i = 0; i < list->source_count; i++) {
        name_list_free(&list->sources[i].listed);
        name_list_free(&list->sources[i].zones);
        name_list_free(&list->sources[i].doubted);
    }
    free(list->sources);
    name_list_free(&list->configured);
    name_list_free(&list->offered);
}

struct text zone_list_unicode(const char *zone, char buffer[NAME_MAX_UNICODE])
{
    struct name name;
    struct text unicode =
        name_parse(&name, text_of(zone)) ? TEXT("") : name_to_unicode(&name, buffer);
    return unicode.length > 0 ? unicode : text_of(zone);
}
