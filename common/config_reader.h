/*
 * Reads a configuration file into a struct. Tables of sections and keys drive the parsing, the
 * defaults and the messages. config_values.h has the readers of the usual kinds of value.
 */
#pragma once

#include "common/ini_file.h"

#define CONFIG_MAX_ITEMS 10000 /* of one list, or of sections of one kind */
#define CONFIG_MAX_SECTIONS 8
#define CONFIG_MAX_KEYS 64 /* of one section */

struct config_key;

/* Where a value goes. */
struct config_target {
    const struct config_key *key;
    const char *path; /* of the file */
    void *config;     /* the whole */
    void *section;    /* the struct that the section fills */
    void *field;
    bool repeated; /* the key has been given before in this section */
};

/* The value is not empty. */
typedef bool config_value_reader(const struct config_target *target, struct text value,
                                 struct error *error);

enum config_flags {
    CONFIG_LIST = 1,     /* may be given again, which adds to it */
    CONFIG_REQUIRED = 2, /* has no default */
    CONFIG_PROSE = 4     /* free text, in which ; or # may not have been meant as a comment */
};

struct config_key {
    const char *name;
    unsigned flags;
    config_value_reader *read;
    size_t offset;        /* of the field in the section's struct */
    const char *fallback; /* read like a value if the key is absent; NULL leaves zeros */
    uint64_t least, most; /* for a number; in seconds for a duration */
};

struct config_section {
    const char *name;
    const struct config_key *keys; /* ends with one whose name is NULL; may be NULL */
    size_t offset;                 /* of the section's part of the configuration */

    /* For a section whose heading has a name: adds a struct for it to the part, and returns it. */
    void *(*begin)(void *part, struct text name, struct error *error);
    /* Checks such a section as a whole. May be NULL. */
    bool (*end)(void *section, struct error *error);
    /* Takes the keys that are not in the table, as free text. With NULL they are refused. */
    bool (*take_other)(void *section, const struct ini_entry *entry, struct error *error);
};

struct config_format {
    const struct config_section *sections;
    size_t count;
    bool skips_other_sections; /* for a program that reads a part of another's file */
};

/* About what is allowed, but may not be what was meant. All zeros is empty. */
struct config_warnings {
    char **messages;
    size_t count;
};

/*
 * Reads the text of the file at that path into the zeroed `config`, and touches nothing else. An
 * error starts with the path and line. After one, `config` is partly filled, and to be freed.
 */
bool config_reader_run(const struct config_format *format, const char *path, struct text text,
                       void *config, struct config_warnings *warnings, struct error *error);

/* Keeps the first twenty. */
bool config_warn(struct config_warnings *warnings, const struct error *warning,
                 struct error *error);
void config_warnings_free(struct config_warnings *warnings);

/*
 * Adds a zeroed item to an array that grows, given the addresses of its pointer and its count.
 * Returns the item, or NULL.
 */
void *config_append(void *array_pointer, size_t *count, size_t size, struct error *error);

/* Sets *copy to the text as a new string. */
bool config_copy(char **copy, struct text text, struct error *error);

/* For a section's begin(), when the name has a section already. Returns NULL. */
void *config_refuse_second(struct text name, struct error *error);
