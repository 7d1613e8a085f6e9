/*
 * Notices a sorted file that has lost its tail. A file that is truncated at a line end looks whole,
 * but the names that followed its last one are then all missing, and that does not happen by
 * chance.
 */
#pragma once

#include "store/import.h"

struct sorted_lists_end {
    const char *title;
    bool descends;
    struct key last;
    struct key furthest; /* differs if the file is sorted by other rules than the database */
};

/* Zeroed but for the zone, it is ready. */
struct sorted_lists {
    const struct name *zone;

    /* Of the file that is being read. */
    struct name previous;
    uint64_t ascents, descents;
    struct key least, greatest;

    struct sorted_lists_end *ends; /* of the files that are sorted */
    size_t count;

    /* The result: the longest run of names that is missing from the end of a file. */
    uint64_t missing;
    const char *title;
    struct name stops_at;
};

void sorted_lists_free(struct sorted_lists *lists);

/* For each name of the zone in a file, in the file's order; and then at its end. */
void sorted_lists_add(struct sorted_lists *lists, const struct name *name);
bool sorted_lists_end_file(struct sorted_lists *lists, const char *title, struct error *error);

/* An import_hole_observer, whose context is the lists. */
void sorted_lists_see_hole(void *context, const struct import_hole *hole);
