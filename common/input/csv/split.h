/* Splits one record of CSV into its cells. */
#pragma once

#include "common/error.h"

#define CSV_ROW_MAX_CELLS 512

struct csv_row {
    size_t count;
    size_t filled;                        /* how many of them are not empty */
    struct text cells[CSV_ROW_MAX_CELLS]; /* trimmed; they last until the next split */
};

enum csv_row_result {
    CSV_ROW_BROKEN, /* see the error */
    CSV_ROW_OPEN,   /* the record ends inside quotes, so the next line belongs to it */
    CSV_ROW_WHOLE
};

struct csv_row_splitter;

/* NULL when out of memory. */
struct csv_row_splitter *csv_row_splitter_new(void);
void csv_row_splitter_free(struct csv_row_splitter *splitter);

enum csv_row_result csv_row_split(struct csv_row_splitter *splitter, struct text record,
                                  char separator, struct csv_row *row, struct error *error);

/* A cell that the row may not have. */
static inline struct text csv_row_cell(const struct csv_row *row, size_t index)
{
    return index < row->count ? row->cells[index] : TEXT("");
}
