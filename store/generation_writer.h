/* Writes a new generation in short transactions, between which live changes go on. */
#pragma once

#include "store/store_write.h"

struct generation_writer;

/* Takes the generation's number, in a write of its own. For free(); NULL on failure. */
struct generation_writer *generation_writer_new(struct store *store, struct error *error);

uint32_t generation_writer_id(const struct generation_writer *writer);

/* Takes a key later than all before it, while the writer is not full. */
void generation_writer_add(struct generation_writer *writer, struct text key, struct text record);

/* Whether generation_writer_flush() is due. */
bool generation_writer_is_full(const struct generation_writer *writer);

/* Writes what has been added. No view may be open. */
bool generation_writer_flush(struct generation_writer *writer, struct error *error);

/* Writes the rest, and describes the whole. Nothing serves it until a zone is saved with it. */
bool generation_writer_finish(struct generation_writer *writer, struct generation *generation,
                              struct error *error);
