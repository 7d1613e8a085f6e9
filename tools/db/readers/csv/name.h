/*
 * Reads the name in a row of a list or of CSV. Such files vouch for nothing, so it watches for the
 * signs that the name is not the one meant: a wrong encoding, a wrong column, a cut last line.
 */
#pragma once

#include "server/data/records.h"

/* A kind of name: how many there have been, and the first. */
struct naming_tally {
    uint64_t count;
    uint64_t line;
    struct name name;
};

/* All zero at the start of a file. */
struct naming {
    struct naming_tally labels; /* bare ones, to which the zone is added */
    struct naming_tally full;   /* in the zone */
    struct naming_tally foreign;
    bool deep; /* some name has had several labels in front of the zone */
    bool told_of_guess;
};

bool naming_read(struct naming *naming, const struct records *records, const struct sink *sink,
                 struct name *name, struct error *error);

/* Sets the error for a last line that seems cut, and returns false. */
bool naming_refuse_cut(struct text ending, struct error *error);

/* Warns, once, if text that is to be served was read in an encoding that is only a guess. */
void naming_note_guess(struct naming *naming, const struct line *line, struct text text,
                       const struct sink *sink);

/* After the last row. */
bool naming_finish(const struct naming *naming, const struct sink *sink, struct error *error);
