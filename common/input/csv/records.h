/* The rows of a list or of CSV, once its layout is known: comments dropped, quoted lines joined. */
#pragma once

#include "common/input/csv/content.h"
#include "common/input/csv/detect.h"

#define CSV_RECORDS_MAX_LINES 100 /* of one row */

struct csv_records {
    struct lines *lines;
    struct csv_row_splitter *splitter;
    struct csv_layout layout;
    struct line line;   /* the row as a whole, under the number of its first line */
    struct csv_row row; /* it has no filled cell if the line is no row */
    enum csv_line_kind kind;
    uint64_t count; /* of rows, where the line gives one */
    bool is_header; /* the row is the header, which the layout keeps */
    size_t header_length;
    char header[1024];
    char joined[LINES_MAX_LENGTH];
};

/* Finds the layout. Whatever the outcome, call csv_records_deinit(). */
bool csv_records_init(struct csv_records *records, struct lines *lines, struct csv_options *options,
                      struct error *error);
void csv_records_deinit(struct csv_records *records);

/* Reads one line, or more if a quoted cell goes on. LINES_BAD also stands for broken CSV. */
enum lines_result csv_records_next(struct csv_records *records, struct error *error);
