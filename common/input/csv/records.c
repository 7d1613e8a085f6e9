#include "common/input/csv/records.h"

#include <inttypes.h>

bool csv_records_init(struct csv_records *records, struct lines *lines, struct csv_options *options,
                      struct error *error)
{
    records->lines = lines;
    records->header_length = 0;
    records->is_header = false;
    records->splitter = csv_row_splitter_new();
    if (!records->splitter)
        return error_set(error, "out of memory");
    return csv_layout_detect(&records->layout, lines, records->splitter, options, error);
}

void csv_records_deinit(struct csv_records *records)
{
    csv_row_splitter_free(records->splitter);
}

static enum csv_row_result split(struct csv_records *records, struct text text, struct error *error)
{
    return csv_row_split(records->splitter, text, records->layout.separator, &records->row, error);
}

/* Whether the line, taken alone, has a cell for each heading and a name in the right one. */
static bool looks_like_row(struct csv_records *records, struct text text)
{
    const struct csv_layout *layout = &records->layout;
    const struct csv_row *row = &records->row;
    size_t column = layout->columns[INPUT_NAME];
    struct error unused;
    struct name name;
    if (split(records, text, &unused) != CSV_ROW_WHOLE ||
        (layout->header_line > 0 && row->count != layout->width))
        return false;
    /* The quote that closes a cell of several lines may come before the name. */
    for (size_t i = 0; i < column && i < row->count; i++)
        if (memchr(row->cells[i].data, '"', row->cells[i].length))
            return false;
    return !name_parse(&name, csv_row_cell(row, column));
}

static enum lines_result join_lines(struct csv_records *records, struct error *error)
{
    struct writer joined = writer_on(records->joined, sizeof records->joined);
    writer_text(&joined, records->line.text);
    for (int count = 1; count < CSV_RECORDS_MAX_LINES; count++) {
        struct line line;
        enum lines_result outcome = lines_next(records->lines, &line, error);
        if (outcome == LINES_END) {
            error_set(error, "a quote is never closed; is the file truncated?");
            return LINES_BAD;
        }
        if (outcome != LINES_READ)
            return outcome;
        if (looks_like_row(records, line.text)) {
            error_set(error, "a quote is not closed, and would swallow the row on line %" PRIu64,
                      line.number);
            return LINES_BAD;
        }
        writer_byte(&joined, '\n');
        writer_text(&joined, line.text);
        if (joined.overflow)
            break;
        records->line.text = writer_written(&joined);
        records->line.unterminated = line.unterminated;
        records->line.is_ascii &= line.is_ascii;
        records->line.guessed |= line.guessed;
        enum csv_row_result row = split(records, records->line.text, error);
        if (row != CSV_ROW_OPEN)
            return row == CSV_ROW_WHOLE ? LINES_READ : LINES_BAD;
    }
    error_set(error, "a quote is not closed within the limit of %d lines and %d bytes",
              CSV_RECORDS_MAX_LINES, LINES_MAX_LENGTH);
    return LINES_BAD;
}

/* A first cell that is not the name may well start with #, without making the row a comment. */
static bool has_later_name(struct csv_records *records, struct text text)
{
    size_t column = records->layout.columns[INPUT_NAME];
    struct error unused;
    struct name name;
    return column > 0 && (split(records, text, &unused) == CSV_ROW_OPEN ||
                          !name_parse(&name, csv_row_cell(&records->row, column)));
}

static bool is_no_row(struct csv_records *records)
{
    const struct csv_layout *layout = &records->layout;
    struct text text = records->line.text;
    if (records->line.number == layout->header_line && layout->width > 1 &&
        text.length <= sizeof records->header) {
        memcpy(records->header, text.data, text.length);
        records->header_length = text.length;
    }
    records->kind = CSV_LINE_CELLS;
    records->is_header = records->line.number == layout->header_line;
    if (records->is_header)
        return !layout->keeps_header;
    /* The header comes again where files have been joined. */
    if (records->line.number < layout->first_line ||
        (!layout->keeps_header &&
         text_equal(text, (struct text){records->header, records->header_length})))
        return true;
    records->kind = csv_line_kind_of(text, &records->count);
    return records->kind == CSV_LINE_COMMENT ? !has_later_name(records, text)
                                             : records->kind != CSV_LINE_CELLS;
}

enum lines_result csv_records_next(struct csv_records *records, struct error *error)
{
    enum lines_result outcome = lines_next(records->lines, &records->line, error);
    if (outcome != LINES_READ)
        return outcome;
    if (is_no_row(records)) {
        records->row.count = records->row.filled = 0;
        return LINES_READ;
    }
    struct text text = records->line.text;
    if (!(records->layout.header_line > 0 && records->layout.is_named) ||
        records->layout.width == 1)
        text = csv_drop_comment(text, records->layout.separator);
    enum csv_row_result row = split(records, text, error);
    if (row == CSV_ROW_OPEN)
        return join_lines(records, error);
    return row == CSV_ROW_WHOLE ? LINES_READ : LINES_BAD;
}
