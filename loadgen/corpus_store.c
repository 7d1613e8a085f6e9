/* A corpus from a database: registered names, reserved names, and the parents of both. */
#include "loadgen/corpus.h"

struct walk {
    struct corpus *corpus;
    struct store *store;
    const struct store_zone *zone;
    bool has_zone_below;
    struct name last_parent;
};

/* A name that is a served zone, or lies in or above a longer one, is not this zone's to answer. */
static bool is_ceded(const struct store *store, const struct store_zone *zone,
                     const struct name *name)
{
    return store_zone_of(store, name) != zone || store_has_zone_below(store, name);
}

static enum store_result look_up(void *source, const struct corpus_zone *within,
                                 const struct name *name, struct error *error)
{
    const struct store_zone *zone = store_zone_named(source, &within->name);
    enum store_result found = is_ceded(source, zone, name) ? STORE_ABOVE_A_NAME : STORE_ABSENT;
    /* A zone above may hold the name from before this one was served apart. */
    for (struct domain domain; zone && found == STORE_ABSENT; zone = zone->parent)
        found = store_lookup(source, zone, name, &domain, error);
    return found;
}

static void close_store(void *source)
{
    store_read_end(source);
    store_close(source);
}

/* Adds a name that is reserved for that reason and no other, so that none is added twice. */
static bool add_reserved(struct walk *walk, const struct name *name, enum store_result reason,
                         struct error *error)
{
    if (is_ceded(walk->store, walk->zone, name))
        return true;
    struct domain domain;
    enum store_result found = store_lookup(walk->store, walk->zone, name, &domain, error);
    if (found != reason)
        return found != STORE_FAILED;
    /* If the server's policy makes this an ENUM zone, the start of a registered number is invalid.
     */
    bool may_be_invalid = reason == STORE_ABOVE_A_NAME && corpus_is_number(name_text(name));
    return corpus_add(walk->corpus, &walk->zone->name, name,
                      may_be_invalid ? CORPUS_RESERVED | CORPUS_INVALID : CORPUS_RESERVED, error);
}

static bool add_parent(struct walk *walk, const struct name *name, struct error *error)
{
    struct text parent = name_text(name);
    text_split(&parent, '.');
    if (parent.length == walk->zone->name.length ||
        text_equal(parent, name_text(&walk->last_parent)))
        return true;
    walk->last_parent = *name;
    name_remove_label(&walk->last_parent);
    return add_reserved(walk, &walk->last_parent, STORE_ABOVE_A_NAME, error);
}

static bool visit_registered(void *context, const struct name *name, const struct domain *domain,
                             struct error *error)
{
    struct walk *walk = context;
    if (walk->has_zone_below && is_ceded(walk->store, walk->zone, name))
        return true;
    return corpus_add(walk->corpus, &walk->zone->name, name, corpus_state_of(domain), error) &&
           add_parent(walk, name, error);
}

static bool visit_reserved(void *context, const struct name *name, const struct domain *domain,
                           struct error *error)
{
    (void)domain;
    return add_reserved(context, name, STORE_RESERVED, error) && add_parent(context, name, error);
}

bool corpus_read_store(struct corpus *corpus, const char *directory, const struct name *zone,
                       struct error *error)
{
    struct store *store = store_open(directory, STORE_READ, error);
    if (!store)
        return false;
    if (!store_read_begin(store, error)) {
        store_close(store);
        return false;
    }
    corpus->look_up = look_up;
    corpus->close = close_store;
    corpus->source = store;

    size_t count = 1;
    const struct store_zone *zones =
        zone ? store_zone_named(store, zone) : store_zones(store, &count);
    if (zone && !zones)
        return error_set(error, "%s has no zone %s; dchk-db status lists those that it has",
                         directory, name_string(zone));
    for (size_t i = 0; i < count; i++) {
        struct walk walk = {.corpus = corpus,
                            .store = store,
                            .zone = &zones[i],
                            .has_zone_below = store_has_zone_below(store, &zones[i].name)};
        if (!store_walk(store, walk.zone, STORE_REGISTRATIONS, visit_registered, &walk, error) ||
            !store_walk(store, walk.zone, STORE_RESERVED_LIST, visit_reserved, &walk, error))
            return false;
    }
    if (corpus->count == 0)
        return error_set(error, "%s holds no names to ask for; import some first", directory);
    return corpus_make_groups(corpus, error);
}
