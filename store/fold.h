/*
 * Folding: merges a zone's rows of live changes into a run (overlay.h), so that the rows stay few
 * and cheap to write. It changes no answer and no time, and each database of a fleet does its own.
 *
 * Whoever stores changes takes a step between two groups, and more while it has nothing else to do.
 * One process folds at a time, beside any import, and nobody ever waits for it. A fold that is cut
 * short loses nothing.
 */
#pragma once

#include "store/store.h"

#define FOLD_AFTER 16384 /* rows; beyond about this many, each change dirties a page of its own */

struct fold;

/* It folds a zone that has `after` rows; never for 0. NULL on failure. */
struct fold *fold_new(struct store *store, uint32_t after, struct error *error);
void fold_free(struct fold *fold);

/*
 * Does some milliseconds of work, if there is any. No view or write may be open. After a failure
 * the data is sound, and a later step tries again.
 */
bool fold_step(struct fold *fold, struct error *error);

/* Whether a fold is under way. */
bool fold_is_busy(const struct fold *fold);

/* Takes steps until there is nothing to do. */
bool fold_finish(struct fold *fold, struct error *error);

/* After an import: drops the folded changes that it has outdated, unless another process will. */
bool fold_prune(struct store *store, struct error *error);
