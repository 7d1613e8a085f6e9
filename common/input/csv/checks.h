/* Signs that a list or CSV is truncated, or is two files joined in the middle of a line. */
#pragma once

#include "common/input/csv/records.h"

#define CSV_CHECKS_SUSPECTS 64

/* A kind of name: how many there have been, and the first. */
struct csv_tally {
    uint64_t count;
    uint64_t line;
    struct name name;
};

enum csv_form {
    CSV_FORM_BARE,
    CSV_FORM_FULL,
    CSV_FORM_FOREIGN,
    CSV_FORMS
};

/* All zero at the start of a file. */
struct csv_checks {
    struct csv_tally forms[CSV_FORMS];
    bool deep;       /* some name has had several labels in front of the zone */
    bool short_rows; /* some row has lacked its last cells */
    bool is_closed;  /* a count or a rule has followed the last row */
    uint64_t rows;   /* since the last count */
    size_t suspect_count;
    struct csv_tally suspects[CSV_CHECKS_SUSPECTS]; /* one for each ending */
};

/* For each line that has been read; it may see a row twice. */
bool csv_check_line(struct csv_checks *checks, const struct csv_records *records,
                    const struct csv_options *options, struct error *error);

/* Once for each row, with its own name in full and the form in which it was written. */
bool csv_check_name(struct csv_checks *checks, const struct csv_records *records,
                    const struct csv_options *options, const struct name *name, enum csv_form form,
                    struct error *error);

bool csv_check_end(const struct csv_checks *checks, const struct csv_records *records,
                   const struct csv_options *options, struct error *error);

/* Sets the error for a last line that seems cut, and returns false. */
bool csv_refuse_cut(const struct csv_options *options, struct text ending, struct error *error);
