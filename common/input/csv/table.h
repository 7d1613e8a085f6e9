/*
 * Reads the names in a list or in CSV. Such files vouch for nothing, so it watches for the signs
 * of a lost name: a wrong encoding, a name in another column, a truncated or joined line.
 */
#pragma once

#include "common/input/code_pages.h"
#include "common/input/csv/checks.h"

struct csv_table {
    struct csv_options options;
    struct csv_checks checks;
    struct code_pages pages;
    bool told_of_guess;
    bool told_of_spare;
    /* These two are large, and start uninitialised. */
    struct csv_records records;
    struct code_pages_readings readings;
};

/* Finds the layout. The lines must outlast the table. */
struct csv_table *csv_table_open(struct lines *lines, const struct csv_options *options,
                                 struct error *error);
void csv_table_close(struct csv_table *table);

/* Moves to the next line. records.row has no filled cell if that is no row. An error has its line.
 */
enum lines_result csv_table_next(struct csv_table *table, struct error *error);

static inline struct text csv_table_field(const struct csv_table *table, enum input_field field)
{
    return csv_row_cell(&table->records.row, table->records.layout.columns[field]);
}

/*
 * A bare label comes with the zone added. `written` is the name as the file spells it, or empty if
 * no one cell does. The name is NULL for text that is none, where the options keep such text.
 */
typedef bool csv_name_visitor(void *context, const struct name *name, struct text written,
                              struct error *error);

/* Visits each name that the row has or could have. Call it once for each row. */
bool csv_table_names(struct csv_table *table, csv_name_visitor *visit, void *context,
                     struct error *error);

/* Warns, once, if text that is to be served was read in an encoding that is only a guess. */
void csv_table_note_guess(struct csv_table *table, struct text text);
