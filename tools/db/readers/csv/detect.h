/*
 * Works out from the first lines of a list or of CSV how it is laid out: the separator, title
 * lines, the header and the columns. A line that could be a name is never passed over in silence.
 */
#pragma once

#include "common/input/lines.h"
#include "tools/db/readers/csv/split.h"
#include "tools/db/readers/sink.h"

#define CSV_LAYOUT_NO_COLUMN SIZE_MAX

struct csv_layout {
    char separator;
    size_t columns[INPUT_FIELDS]; /* from 0, or CSV_LAYOUT_NO_COLUMN */
    size_t rival;                 /* another column whose heading could mean the name, or none */
    size_t width;                 /* how many cells a row may have */
    uint64_t header_line;         /* 0 if there is no header */
    uint64_t first_line;          /* the rows start here */
};

/* Reads no line for good. */
bool csv_layout_detect(struct csv_layout *layout, struct lines *lines,
                       struct csv_row_splitter *splitter, struct sink *sink, struct error *error);

/* Whether the line starts with # or //. */
bool csv_layout_is_comment(struct text line);

/* Whether the cell is a name with a dot in it. If so, *name is set. */
bool csv_layout_is_full_name(struct text cell, struct name *name);
