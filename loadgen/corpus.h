/*
 * What the data says: a sample of the names that are taken, and a way to tell that another is not.
 * corpus_store.c fills it from a database, and corpus_list.c from a list.
 */
#pragma once

#include "store/store.h"

/* Larger data is sampled evenly, so that memory stays bounded. */
#define CORPUS_MAX_NAMES 1000000

/* What an answer can say of a name. As bits, so that a set of them can be expected. */
enum corpus_state {
    CORPUS_ACTIVE = 1,
    CORPUS_INACTIVE = 2,
    CORPUS_RESERVED = 4,
    CORPUS_AVAILABLE = 8,
    CORPUS_INVALID = 16,
    CORPUS_TAKEN = CORPUS_ACTIVE | CORPUS_INACTIVE | CORPUS_RESERVED
};

struct corpus_name {
    char *text;
    uint32_t zone;
    uint8_t length;
    uint8_t expected; /* a set of states */
    bool is_idn;
};

/* Names in random order, which serves as their order of popularity. */
struct corpus_group {
    const struct corpus_name **names;
    uint32_t count;
};

struct corpus_zone {
    struct name name;
    struct corpus_group all;
    struct corpus_group idns;
};

struct corpus {
    struct corpus_name *names;
    uint32_t count;
    uint64_t seen; /* names in the data, of which those are the sample */
    struct corpus_zone *zones;
    uint32_t zone_count;
    uint64_t random;

    /* Set by the source. Gives STORE_ABSENT only for a name that is sure not to be taken. */
    enum store_result (*look_up)(void *source, const struct corpus_zone *zone,
                                 const struct name *name, struct error *error);
    void (*close)(void *source);
    void *source;
};

/*
 * Each reads all names, or those of one zone if that is not NULL, into a corpus that is all zeros
 * but for its seed. Free it whatever they return, and soon: it may hold a view of the database.
 */
bool corpus_read_store(struct corpus *corpus, const char *directory, const struct name *zone,
                       struct error *error);
bool corpus_read_list(struct corpus *corpus, const char *path, const struct name *zone,
                      struct error *error);
void corpus_free(struct corpus *corpus);

/* The state of a registered or reserved domain, whatever the order of its statuses. */
enum corpus_state corpus_state_of(const struct domain *domain);

/* Whether the name's first label is one digit, as in ENUM. */
static inline bool corpus_is_number(struct text name)
{
    struct text label = text_split(&name, '.');
    return label.length == 1 && text_is_digit(label.data[0]);
}

/* For the sources: offer each name, and then group those that were kept. */
bool corpus_add(struct corpus *corpus, const struct name *zone, const struct name *name,
                unsigned expected, struct error *error);
bool corpus_make_groups(struct corpus *corpus, struct error *error);
