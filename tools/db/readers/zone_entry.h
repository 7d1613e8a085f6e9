/* The entries of a zone file (RFC 1035 section 5.1), and what dig's comments say about them. */
#pragma once

#include "common/input/lines.h"
#include "proto/writer.h"

/* All zero at the start of a file. */
struct zone_entry {
    struct line line;   /* the first of the entry, but `unterminated` as its last */
    struct writer text; /* on one line, without comments and brackets; there is room for a NUL */
    bool is_transfer;   /* the file is the output of dig or kdig */
    bool is_summed_up;  /* which have said, since the last record, how large the transfer was */
    char buffer[LINES_MAX_LENGTH + 2];
};

/* The text is empty for a comment. One that says that the transfer failed is LINES_BAD. */
enum lines_result zone_entry_next(struct zone_entry *entry, struct lines *lines,
                                  struct error *error);

/* Whether the line is a comment that only dig or kdig writes. */
bool zone_entry_is_from_dig(struct text line);

/* Takes the next word off *rest. */
struct text zone_entry_word(struct text *rest);
