/* The rows of a list or of CSV, once its layout is known: comments dropped, quoted lines joined. */
#pragma once

#include "server/data/layout.h"

#define RECORDS_MAX_LINES 100 /* of one row */

struct records {
    struct lines *lines;
    struct row_splitter *splitter;
    struct layout layout;
    struct line line; /* the row as a whole, under the number of its first line */
    struct row row;   /* it has no filled cell if the line is no row */
    size_t header_length;
    char header[1024];
    char joined[LINES_MAX_LENGTH];
};

/* Finds the layout. Whatever the outcome, call records_deinit(). */
bool records_init(struct records *records, struct lines *lines, const struct sink *sink,
                  struct error *error);
void records_deinit(struct records *records);

/* Reads one line, or more if a quoted cell goes on. LINES_BAD also stands for broken CSV. */
enum lines_outcome records_next(struct records *records, struct error *error);
