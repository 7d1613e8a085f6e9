/* How a list or CSV is laid out. */
#pragma once

#include "common/input/csv/columns.h"
#include "common/input/csv/split.h"

#define CSV_NO_COLUMN SIZE_MAX

/* What a column's heading says about names in it. */
enum csv_role {
    CSV_SPARE,   /* nothing, so each cell is looked at */
    CSV_RIVAL,   /* it has names too */
    CSV_NO_NAMES /* other than the row's own */
};

struct csv_layout {
    char separator;
    size_t columns[INPUT_FIELDS]; /* from 0, or CSV_NO_COLUMN */
    size_t width;                 /* cells in the header, or else in the first row */
    uint64_t header_line;         /* 0 if there is no header */
    uint64_t first_line;          /* the rows start here */
    bool is_named;                /* a heading or the user says which column has the names */
    bool keeps_header;            /* it could be a row after all, so its names count */
    bool is_ruled; /* as by psql or mysql, which end a table with a count or a rule */
    uint8_t roles[CSV_ROW_MAX_CELLS];
};
