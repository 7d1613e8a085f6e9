/* What a line or a cell looks like, taken alone. */
#pragma once

#include "proto/name.h"

enum csv_line_kind {
    CSV_LINE_CELLS,
    CSV_LINE_COMMENT, /* it starts with #, // or -- */
    CSV_LINE_RULE,    /* ----+---- */
    CSV_LINE_COUNT    /* "(3 rows)" in any language, or "3 rows in set" */
};

/* *count is set for CSV_LINE_COUNT. */
enum csv_line_kind csv_line_kind_of(struct text line, uint64_t *count);

/* In a list, a # after a blank starts a comment. In a reason, as in "ticket #7", it needs two. */
struct text csv_drop_comment(struct text line, char separator);

enum csv_kind {
    CSV_EMPTY, /* or NULL and the like */
    CSV_TEXT,
    CSV_DATE,
    CSV_STATUS,
    CSV_NUMBER,
    CSV_LABEL,
    CSV_FULL,    /* a name with a dot, below the zone */
    CSV_FOREIGN, /* any other with a dot */
    CSV_KINDS
};

/* Whether the cell, which is trimmed, is a name. */
bool csv_parse_name(struct text cell, struct name *name);

/* *name is set for CSV_FULL and CSV_FOREIGN. */
enum csv_kind csv_kind_of(struct text cell, const struct name *zone, struct name *name);

/* Whether the cell is the zone, starts with a dot, or is the zone after a label such as co. */
bool csv_is_suffix(struct text cell, const struct name *zone);

/* Whether the first label is one under which many registries have names. */
bool csv_is_usual_subzone(struct text name);

/* Whether the name is like ns1.host.example. */
bool csv_is_name_server(const struct name *name);

size_t csv_count_labels(const struct name *name);

/* A quick first test for CSV_FULL. The cell is not empty. */
bool csv_could_be_full(struct text cell, const struct name *zone);

/* Whether the cell is a word such as "blocked". */
bool csv_is_usual_reason(struct text cell);
