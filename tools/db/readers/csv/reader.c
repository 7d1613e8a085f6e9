#include "tools/db/readers/csv/reader.h"

#include <inttypes.h>
#include <stdlib.h>

#include "common/csv_cell.h"
#include "tools/db/readers/csv/name.h"
#include "tools/db/readers/status_list.h"

#define MEMO_SLOTS 128
#define MEMO_STATUSES 8

/* What one status cell means. A registry has few different ones, and reading them is slow. */
struct memo {
    size_t length;
    char cell[240];
    uint8_t count;
    struct status statuses[MEMO_STATUSES];
};

struct csv_reader {
    struct sink *sink;
    struct csv_records records;
    struct csv_name names_seen;
    struct domain domain;
    enum date_order date_order;
    bool order_wanted; /* the row has a date that cannot be read without it */
    bool short_rows;   /* some row has lacked its last cells */
    bool told_of_status;
    struct memo memos[MEMO_SLOTS];
};

static struct text field_of(const struct csv_reader *table, enum input_field field)
{
    return csv_row_cell(&table->records.row, table->records.layout.columns[field]);
}

static bool check_width(struct csv_reader *table, struct error *error)
{
    const struct csv_layout *layout = &table->records.layout;
    const struct csv_row *row = &table->records.row;
    for (size_t at = layout->width; at < row->count; at++) {
        if (row->cells[at].length == 0)
            continue;
        if (layout->header_line == 0)
            return error_set(error, "there are several columns, and no header says which has the "
                                    "name; use --column name=HEADING or --column name=NUMBER");
        return error_set(error,
                         "the row has %zu cells and the header %zu; a cell with a separator in it "
                         "needs quotes",
                         row->count, layout->width);
    }
    if (layout->header_line == 0 || row->count >= layout->width)
        return true;
    /* Some programs leave out the empty cells at the end of a row. */
    if (table->records.line.unterminated && !table->short_rows)
        return error_set(error,
                         "the file seems cut short: its last row has %zu of %zu cells and no line "
                         "end; fetch it again, or end the line if it is whole",
                         row->count, layout->width);
    /* Were an earlier cell missing instead, the one after the name would pass for a label, or an
     * authInfo for a status. */
    struct text name = field_of(table, INPUT_NAME);
    if ((layout->columns[INPUT_NAME] > 0 && !memchr(name.data, '.', name.length)) ||
        (table->sink->rules->sponsors && layout->columns[INPUT_AUTHINFO] != CSV_LAYOUT_NO_COLUMN))
        return error_set(error, "the row has %zu cells and the header %zu", row->count,
                         layout->width);
    table->short_rows = true;
    return true;
}

static struct memo *memo_for(struct csv_reader *table, struct text cell)
{
    uint64_t hash = cell.length;
    for (size_t at = 0; at < cell.length; at += 4)
        hash = (hash ^ (uint8_t)cell.data[at]) * UINT64_C(0x9E3779B97F4A7C15);
    return &table->memos[(hash >> 32) % MEMO_SLOTS];
}

static bool read_statuses(struct csv_reader *table, struct error *error)
{
    struct domain *domain = &table->domain;
    struct text cell = csv_cell_unguard(field_of(table, INPUT_STATUS));
    if (cell.length == 0)
        return true;
    struct memo *memo = memo_for(table, cell);
    if (text_equal(cell, (struct text){memo->cell, memo->length})) {
        domain->status_count = memo->count;
        memcpy(domain->statuses, memo->statuses, memo->count * sizeof(struct status));
        return true;
    }

    /* Statuses may point into the cell, so it is the memo's copy that is read. */
    bool fits = cell.length <= sizeof memo->cell;
    if (fits) {
        memo->length = 0;
        cell.data = memcpy(memo->cell, cell.data, cell.length);
    }
    struct text unknown = TEXT("");
    if (!status_list_read(cell, table->sink->input_options, domain, &unknown, error))
        return false;
    if (fits && domain->status_count <= MEMO_STATUSES) {
        memo->length = cell.length;
        memo->count = domain->status_count;
        memcpy(memo->statuses, domain->statuses, memo->count * sizeof(struct status));
    }
    const struct csv_records *records = &table->records;
    if (records->line.unterminated && unknown.length > 0 &&
        records->layout.columns[INPUT_STATUS] + 1 == records->row.count &&
        status_list_is_stump(unknown))
        return csv_name_refuse_cut(table->sink, unknown, error);
    if (unknown.length > 0 && !table->told_of_status) {
        table->told_of_status = true;
        sink_warn(table->sink,
                  "line %" PRIu64 ": the status %s is unknown, so it is served as `other` and the "
                  "name is held; --status-map gives it a meaning",
                  table->records.line.number, sink_quote(table->sink, unknown).text);
    }
    return true;
}

static bool read_times(struct csv_reader *table, struct error *error)
{
    for (enum domain_time time = 0; time < DOMAIN_TIMES; time++) {
        struct text cell = field_of(table, INPUT_FIRST_TIME + time);
        enum date_result outcome = date_parse(cell, &table->date_order, &table->domain.times[time]);
        if (outcome == DATE_READ)
            continue;
        struct text field = domain_time_names[time].word;
        table->order_wanted = outcome == DATE_AMBIGUOUS;
        if (table->order_wanted)
            return error_set(error,
                             "%.*s: %s is ambiguous, and no date near it shows the order of day "
                             "and month; use --date-order dmy, mdy or ymd",
                             TEXT_ARGS(field), sink_quote(table->sink, cell).text);
        return error_set(error,
                         "%.*s: %s is not a date%s; write it as 2020-12-31, or leave the column "
                         "out with --column %.*s=",
                         TEXT_ARGS(field), sink_quote(table->sink, cell).text,
                         table->date_order ? " in this file's --date-order" : "", TEXT_ARGS(field));
    }
    return true;
}

static bool read_reason(struct csv_reader *table, struct error *error)
{
    struct sink *sink = table->sink;
    struct text reason = csv_cell_unguard(field_of(table, INPUT_REASON));
    if (reason.length == 0)
        return true;
    struct name name;
    if (table->records.layout.header_line == 0 &&
        !sink->input_options->columns[INPUT_REASON].given &&
        csv_layout_is_full_name(reason, &name) && name_is_below(&name, &sink->rules->zone))
        return error_set(error,
                         "the reason %s looks like a name; put each name on a line of its own, or "
                         "use --column name=NUMBER or --column reason=2",
                         sink_quote(table->sink, reason).text);
    if (sink->rules->layer == STORE_RESERVED_LIST && !status_list_reserve(&table->domain, error))
        return false;
    status_list_give_reason(&table->domain, reason);
    csv_name_note_guess(&table->names_seen, &table->records.line,
                        status_list_reason(&table->domain), sink);
    return true;
}

/* NULL data if there is no such column. A database's word for no value must not be a password. */
static struct text sponsor_field(const struct csv_reader *table, enum input_field field)
{
    if (!table->sink->rules->sponsors ||
        table->records.layout.columns[field] == CSV_LAYOUT_NO_COLUMN)
        return (struct text){0};
    struct text cell = field_of(table, field);
    return date_is_null(cell) ? TEXT("") : cell;
}

static bool read_premium(struct csv_reader *table, struct error *error)
{
    const struct csv_records *records = &table->records;
    if (table->sink->rules->layer != STORE_PREMIUM_LIST)
        return true;
    if (records->layout.header_line == 0 && records->row.filled > 2 &&
        !table->sink->input_options->columns[INPUT_PREMIUM].given)
        return error_set(error, "the row has more than a label and its price; put a price with a "
                                "separator in it in quotes, or use --column premium=NUMBER");
    table->domain.premium = csv_cell_unguard(field_of(table, INPUT_PREMIUM));
    return true;
}

static bool read_row(struct csv_reader *table, struct error *error)
{
    struct name name;
    domain_init(&table->domain);
    table->domain.registrar = sponsor_field(table, INPUT_REGISTRAR);
    table->domain.authinfo = sponsor_field(table, INPUT_AUTHINFO);
    table->sink->file.unterminated = table->records.line.unterminated;
    /* The times come early: the row is read again if their order has to be looked for. */
    return check_width(table, error) && read_times(table, error) &&
           csv_name_read(&table->names_seen, &table->records, table->sink, &name, error) &&
           read_statuses(table, error) && read_reason(table, error) && read_premium(table, error) &&
           sink_add(table->sink, &name, &table->domain, error);
}

/* Looks from the marked row on for a date like 31/12/2020, and returns to that row. */
static bool find_date_order(struct csv_reader *table)
{
    struct error unused;
    lines_rewind(table->records.lines);
    lines_mark(table->records.lines);
    while (!table->date_order && csv_records_next(&table->records, &unused) == LINES_READ) {
        utc_t ignored = 0;
        for (enum domain_time time = 0; time < DOMAIN_TIMES; time++)
            date_parse(field_of(table, INPUT_FIRST_TIME + time), &table->date_order, &ignored);
    }
    lines_rewind(table->records.lines);
    table->order_wanted = false;
    return table->date_order != DATE_ORDER_UNKNOWN;
}

static bool read_rows(struct csv_reader *table, struct error *error)
{
    struct csv_records *records = &table->records;
    for (;;) {
        lines_mark(records->lines);
        enum lines_result outcome = csv_records_next(records, error);
        if (outcome == LINES_END)
            return csv_name_finish(&table->names_seen, table->sink, error);
        if (outcome == LINES_READ && (records->row.filled == 0 || read_row(table, error)))
            continue;
        uint64_t number = records->line.number;
        if (!table->order_wanted || !find_date_order(table))
            return lines_blame(number, error);
    }
}

bool csv_read_file(struct lines *lines, struct sink *sink, struct error *error)
{
    struct csv_reader *table = calloc(1, sizeof *table);
    if (!table)
        return error_set(error, "out of memory");
    table->sink = sink;
    table->date_order = sink->input_options->date_order;
    bool read = csv_records_init(&table->records, lines, sink, error) && read_rows(table, error);
    csv_records_deinit(&table->records);
    free(table);
    return read;
}
