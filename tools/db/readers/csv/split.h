/* Splits one record of CSV into its cells. */
#pragma once

#include "common/error.h"

#define ROW_MAX_CELLS 512

struct row {
    size_t count;
    size_t filled;                    /* how many of them are not empty */
    struct text cells[ROW_MAX_CELLS]; /* trimmed; they last until the next split */
};

enum row_outcome {
    ROW_BROKEN, /* see the error */
    ROW_OPEN,   /* the record ends inside quotes, so the next line belongs to it */
    ROW_WHOLE
};

struct row_splitter;

/* For records of up to that many bytes. NULL when out of memory. */
struct row_splitter *row_splitter_new(size_t capacity);
void row_splitter_free(struct row_splitter *splitter);

enum row_outcome row_split(struct row_splitter *splitter, struct text record, char separator,
                           struct row *row, struct error *error);

/* A cell that the row may not have. */
static inline struct text row_cell(const struct row *row, size_t index)
{
    return index < row->count ? row->cells[index] : TEXT("");
}

/* Drops blanks, and the invisible characters that come with text pasted from a page. */
struct text row_trim(struct text text);
