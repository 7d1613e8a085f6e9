#include "common/input/csv/split.h"

#include <csv.h>
#include <stdlib.h>

#include "common/input/pasted.h"

struct csv_row_splitter {
    struct csv_parser parser;
    struct csv_row *row;
    struct writer arena; /* for the cells without their quotes; it grows with the records */
};

static void start_parser(struct csv_row_splitter *splitter)
{
    /* A lax parser would take the rows that follow a stray quote for part of one cell. */
    csv_init(&splitter->parser, CSV_STRICT | CSV_STRICT_FINI);
}

struct csv_row_splitter *csv_row_splitter_new(void)
{
    struct csv_row_splitter *splitter = calloc(1, sizeof *splitter);
    if (splitter)
        start_parser(splitter);
    return splitter;
}

void csv_row_splitter_free(struct csv_row_splitter *splitter)
{
    if (!splitter)
        return;
    csv_free(&splitter->parser);
    free(splitter->arena.data);
    free(splitter);
}

static void add_cell(struct csv_row *row, struct text cell)
{
    if (row->count < CSV_ROW_MAX_CELLS)
        row->cells[row->count] = cell;
    row->count++;
    row->filled += cell.length > 0;
}

/* Several times as fast as libcsv, which it leaves any record with a quoted cell to. */
static bool split_unquoted(struct text record, char separator, struct csv_row *row)
{
    for (;;) {
        const char *end = memchr(record.data, separator, record.length);
        size_t length = end ? (size_t)(end - record.data) : record.length;
        struct text cell = pasted_trim((struct text){record.data, length});
        if (cell.length > 0 && cell.data[0] == '"')
            return false;
        add_cell(row, cell);
        if (!end)
            return true;
        record = text_after(record, length + 1);
    }
}

static void on_cell(void *data, size_t length, void *context)
{
    struct csv_row_splitter *splitter = context;
    size_t start = splitter->arena.length;
    writer_bytes(&splitter->arena, data, length);
    add_cell(splitter->row, pasted_trim(text_after(writer_written(&splitter->arena), start)));
}

static enum csv_row_result split_quoted(struct csv_row_splitter *splitter, struct text record,
                                        char separator, struct csv_row *row, struct error *error)
{
    struct csv_parser *parser = &splitter->parser;
    row->count = row->filled = 0;
    splitter->row = row;
    if (splitter->arena.capacity < record.length) {
        free(splitter->arena.data);
        char *room = malloc(2 * record.length);
        splitter->arena = writer_on(room, room ? 2 * record.length : 0);
        if (!room) {
            error_set(error, "out of memory");
            return CSV_ROW_BROKEN;
        }
    }
    splitter->arena.length = 0;
    csv_set_delim(parser, (unsigned char)separator);

    enum csv_row_result outcome = CSV_ROW_WHOLE;
    if (csv_parse(parser, record.data, record.length, on_cell, NULL, splitter) != record.length) {
        error_set(error, "a quote is out of place; inside a quoted cell, write it twice");
        outcome = CSV_ROW_BROKEN;
    } else if (csv_fini(parser, on_cell, NULL, splitter) != 0) {
        outcome = CSV_ROW_OPEN;
    }
    if (outcome != CSV_ROW_WHOLE) {
        csv_free(parser);
        start_parser(splitter);
    }
    return outcome;
}

enum csv_row_result csv_row_split(struct csv_row_splitter *splitter, struct text record,
                                  char separator, struct csv_row *row, struct error *error)
{
    row->count = row->filled = 0;
    enum csv_row_result outcome = split_unquoted(record, separator, row)
                                      ? CSV_ROW_WHOLE
                                      : split_quoted(splitter, record, separator, row, error);
    if (row->count <= CSV_ROW_MAX_CELLS)
        return outcome;
    row->count = CSV_ROW_MAX_CELLS;
    error_set(error, "the row has more than the limit of %d cells", CSV_ROW_MAX_CELLS);
    return CSV_ROW_BROKEN;
}
