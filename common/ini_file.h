/*
 * The syntax of the configuration file. inih reads it; this keeps inih from cutting anything short,
 * from passing over an empty section, and from taking an indented key for the rest of a value.
 */
#pragma once

#include "common/error.h"

#define INI_FILE_MAX_SIZE (1 << 20)
#define INI_FILE_MAX_LINE 8192

/* A section's heading, or a key with its whole value. Valid UTF-8, without control characters. */
struct ini_entry {
    unsigned line;
    bool is_heading;
    struct text name;  /* the key, or the heading's first word */
    struct text value; /* the value with its lines joined, or the rest of the heading */
    bool met_comment;  /* a comment ended a line of the value that was not in quotes */
};

typedef bool ini_file_visitor(void *context, const struct ini_entry *entry, struct error *error);

/* Returns the file's bytes, for the caller to free, or NULL. */
char *ini_file_read(const char *path, size_t *length, struct error *error);

/* Visits the entries in order. On failure, its own or the visitor's, *line says where. */
bool ini_file_parse(struct text text, ini_file_visitor *visit, void *context, unsigned *line,
                    struct error *error);
