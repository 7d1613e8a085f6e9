/*
 * Sorts any number of keys with their records in bounded memory: radix-sorted runs, then a merge.
 */
#pragma once

#include "common/error.h"
#include "store/sorter_run.h"

#define SORTER_MEMORY ((size_t)256 << 20)

struct sorter;

/*
 * What does not fit in `memory` bytes goes to a nameless file in the directory, which it borrows.
 */
struct sorter *sorter_new(const char *directory, size_t memory, struct error *error);
void sorter_free(struct sorter *sorter);

/* The key is valid; the record may be empty. */
bool sorter_add(struct sorter *sorter, struct text key, struct text record, struct error *error);

/* After the last addition. */
bool sorter_finish(struct sorter *sorter, struct error *error);

/*
 * Gives each key once, in order, with the record that was added last. It lasts until the next call.
 */
bool sorter_next(struct sorter *sorter, struct sorter_item *item, struct error *error);
