/* The one table of keys: their sections, kinds of value, ranges and defaults. */
#pragma once

#include "server/config.h"

#define CONFIG_MAX_ITEMS 10000 /* of one list of names, or of sections of one kind */

enum config_section {
    CONFIG_SERVER,
    CONFIG_LIMITS,
    CONFIG_SERVICE,
    CONFIG_REGISTRAR, /* from here on, a heading has a name */
    CONFIG_ZONE,
    CONFIG_LOCAL, /* whose keys are the operator's own */
    CONFIG_SECTIONS
};

struct config_key;

/* Where a value goes. */
struct config_target {
    const struct config_key *key;
    const char *path; /* of the file */
    struct config *config;
    void *section; /* the config, a struct limiter_registrar or a struct policy */
    void *field;
    bool repeated; /* the key has been given before in this section */
};

typedef bool config_reader(const struct config_target *target, struct text value,
                           struct error *error);

enum config_flags {
    CONFIG_LIST = 1,     /* may be given again, which adds to it */
    CONFIG_REQUIRED = 2, /* has no default */
    CONFIG_PROSE = 4     /* free text, in which ; or # may not have been meant as a comment */
};

struct config_key {
    enum config_section section;
    unsigned flags;
    const char *name;
    config_reader *read;
    size_t offset;        /* of the field in the section's struct */
    const char *fallback; /* read like a value if the key is absent; NULL leaves zeros */
    uint64_t least, most; /* for a number; in seconds for a duration */
};

/* Ends with a key whose name is NULL. There are fewer than 64. */
extern const struct config_key config_keys[];

/*
 * Adds a zeroed item to an array that grows, given the addresses of its pointer and its count.
 * Returns the item, or NULL.
 */
void *config_append(void *array_pointer, size_t *count, size_t size, struct error *error);

/* Sets *copy to the text as a new string. */
bool config_copy(char **copy, struct text text, struct error *error);
