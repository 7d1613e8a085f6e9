/*
 * Reads the name in a row of a list or of CSV. Such files vouch for nothing, so it watches for the
 * signs that the name is not the one meant: a wrong encoding, a wrong column, a cut last line.
 */
#pragma once

#include "tools/db/readers/csv/records.h"

/* A kind of name: how many there have been, and the first. */
struct csv_name_tally {
    uint64_t count;
    uint64_t line;
    struct name name;
};

/* All zero at the start of a file. */
struct csv_name {
    struct csv_name_tally labels; /* bare ones, to which the zone is added */
    struct csv_name_tally full;   /* in the zone */
    struct csv_name_tally foreign;
    bool deep; /* some name has had several labels in front of the zone */
    bool told_of_guess;
};

bool csv_name_read(struct csv_name *names_seen, const struct csv_records *records,
                   const struct sink *sink, struct name *name, struct error *error);

/* Sets the error for a last line that seems cut, and returns false. */
bool csv_name_refuse_cut(const struct sink *sink, struct text ending, struct error *error);

/* Warns, once, if text that is to be served was read in an encoding that is only a guess. */
void csv_name_note_guess(struct csv_name *names_seen, const struct line *line, struct text text,
                         const struct sink *sink);

/* After the last row. */
bool csv_name_finish(const struct csv_name *names_seen, const struct sink *sink,
                     struct error *error);
