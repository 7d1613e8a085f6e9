/* CSV cells (RFC 4180) that a spreadsheet shows as text, and never runs as a formula. */
#pragma once

#include "proto/writer.h"

/*
 * Writes one cell, without a separator. Text that could start a formula gets an apostrophe in
 * front. The cell is quoted if it holds a quote, a line end or any of the usual separators.
 */
void csv_cell_write(struct writer *writer, struct text text);

/* An unquoted cell, less the apostrophe that csv_cell_write() put in front of it. */
struct text csv_cell_unguard(struct text cell);
