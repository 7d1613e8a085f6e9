/*
 * Works out the layout from the first lines: by their headings, or else by their content. A line
 * that could be a name is read as one or refused, never skipped.
 */
#pragma once

#include "common/input/csv/layout.h"
#include "common/input/csv/options.h"
#include "common/input/lines.h"

/* Reads no line for good. */
bool csv_layout_detect(struct csv_layout *layout, struct lines *lines,
                       struct csv_row_splitter *splitter, struct csv_options *options,
                       struct error *error);
