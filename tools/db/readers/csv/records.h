/* The rows of a list or of CSV, once its layout is known: comments dropped, quoted lines joined. */
#pragma once

#include "tools/db/readers/csv/detect.h"

#define CSV_RECORDS_MAX_LINES 100 /* of one row */

struct csv_records {
    struct lines *lines;
    struct csv_row_splitter *splitter;
    struct csv_layout layout;
    struct line line;   /* the row as a whole, under the number of its first line */
    struct csv_row row; /* it has no filled cell if the line is no row */
    size_t header_length;
    char header[1024];
    char joined[LINES_MAX_LENGTH];
};

/* Finds the layout. Whatever the outcome, call csv_records_deinit(). */
bool csv_records_init(struct csv_records *records, struct lines *lines, struct sink *sink,
                      struct error *error);
void csv_records_deinit(struct csv_records *records);

/* Reads one line, or more if a quoted cell goes on. LINES_BAD also stands for broken CSV. */
enum lines_result csv_records_next(struct csv_records *records, struct error *error);
