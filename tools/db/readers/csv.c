#include "tools/db/readers/csv.h"

#include <inttypes.h>
#include <stdlib.h>

#include "common/csv_cell.h"
#include "common/input/csv/table.h"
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
    struct csv_table *table;
    struct domain domain;
    enum date_order date_order;
    bool order_wanted; /* the row has a date that cannot be read without it */
    bool told_of_status;
    struct memo *memos[MEMO_SLOTS]; /* each is made when it is first needed */
};

static struct text field_of(const struct csv_reader *reader, enum input_field field)
{
    return csv_table_field(reader->table, field);
}

static struct memo *memo_for(struct csv_reader *reader, struct text cell)
{
    uint64_t hash = cell.length;
    for (size_t at = 0; at < cell.length; at += 4)
        hash = (hash ^ (uint8_t)cell.data[at]) * UINT64_C(0x9E3779B97F4A7C15);
    struct memo **slot = &reader->memos[(hash >> 32) % MEMO_SLOTS];
    if (!*slot)
        *slot = calloc(1, sizeof **slot);
    return *slot;
}

static bool read_statuses(struct csv_reader *reader, struct error *error)
{
    struct domain *domain = &reader->domain;
    struct text cell = csv_cell_unguard(field_of(reader, INPUT_STATUS));
    if (cell.length == 0)
        return true;
    struct memo *memo = memo_for(reader, cell);
    if (!memo)
        return error_set(error, "out of memory");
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
    if (!status_list_read(cell, reader->sink->input_options, domain, &unknown, error))
        return false;
    if (fits && domain->status_count <= MEMO_STATUSES) {
        memo->length = cell.length;
        memo->count = domain->status_count;
        memcpy(memo->statuses, domain->statuses, memo->count * sizeof(struct status));
    }
    const struct csv_records *records = &reader->table->records;
    if (records->line.unterminated && unknown.length > 0 &&
        records->layout.columns[INPUT_STATUS] + 1 == records->row.count &&
        status_list_is_stump(unknown))
        return csv_refuse_cut(&reader->table->options, unknown, error);
    if (unknown.length > 0 && !reader->told_of_status) {
        reader->told_of_status = true;
        sink_warn(reader->sink,
                  "line %" PRIu64 ": the status %s is unknown, so it is served as `other` and the "
                  "name is registered; --status-map gives it a meaning",
                  reader->table->records.line.number, sink_quote(reader->sink, unknown).text);
    }
    return true;
}

static bool read_times(struct csv_reader *reader, struct error *error)
{
    for (enum domain_time time = 0; time < DOMAIN_TIMES; time++) {
        struct text cell = field_of(reader, INPUT_FIRST_TIME + time);
        if (cell.length == 0)
            continue;
        enum date_result result =
            date_parse(cell, &reader->date_order, &reader->domain.times[time]);
        if (result == DATE_READ)
            continue;
        struct text field = domain_time_names[time].word;
        reader->order_wanted = result == DATE_AMBIGUOUS;
        if (reader->order_wanted)
            return error_set(error,
                             "%.*s: %s is ambiguous, and no date near it shows the order of day "
                             "and month; use --date-order dmy, mdy or ymd",
                             TEXT_ARGS(field), sink_quote(reader->sink, cell).text);
        return error_set(error,
                         "%.*s: %s is not a date%s; write it as 2020-12-31, or leave the column "
                         "out with --column %.*s=",
                         TEXT_ARGS(field), sink_quote(reader->sink, cell).text,
                         reader->date_order ? " in this file's --date-order" : "",
                         TEXT_ARGS(field));
    }
    return true;
}

static bool read_reason(struct csv_reader *reader, struct error *error)
{
    struct text reason = csv_cell_unguard(field_of(reader, INPUT_REASON));
    if (reason.length == 0)
        return true;
    if (reader->sink->rules->layer == STORE_RESERVED_LIST &&
        !status_list_reserve(&reader->domain, error))
        return false;
    status_list_give_reason(&reader->domain, reason);
    csv_table_note_guess(reader->table, status_list_reason(&reader->domain));
    return true;
}

/* NULL data if there is no such column. A database's word for no value must not be a password. */
static struct text sponsor_field(const struct csv_reader *reader, enum input_field field)
{
    if (reader->table->records.layout.columns[field] == CSV_NO_COLUMN)
        return (struct text){0};
    struct text cell = field_of(reader, field);
    return date_is_null(cell) ? TEXT("") : cell;
}

static bool read_sponsor(struct csv_reader *reader, struct error *error)
{
    const struct csv_records *records = &reader->table->records;
    if (!reader->sink->rules->sponsors)
        return true;
    reader->domain.registrar = sponsor_field(reader, INPUT_REGISTRAR);
    reader->domain.authinfo = sponsor_field(reader, INPUT_AUTHINFO);
    /* With a cell missing, an authInfo could be served as a status. */
    return !reader->domain.authinfo.data || records->row.count >= records->layout.width ||
           error_set(error, "the row has %zu cells, where %zu are expected", records->row.count,
                     records->layout.width);
}

static bool read_premium(struct csv_reader *reader, struct error *error)
{
    const struct csv_records *records = &reader->table->records;
    if (reader->sink->rules->layer != STORE_PREMIUM_LIST)
        return true;
    size_t column = records->layout.columns[INPUT_PREMIUM];
    if (records->layout.header_line == 0 &&
        !reader->sink->input_options->columns[INPUT_PREMIUM].given &&
        csv_row_cell(&records->row, column + 1).length > 0)
        return error_set(error, "the row has more than a label and its price; put a price with a "
                                "separator in it in quotes, or use --column premium=NUMBER");
    reader->domain.premium = csv_cell_unguard(field_of(reader, INPUT_PREMIUM));
    csv_table_note_guess(reader->table, reader->domain.premium);
    return true;
}

static bool add_name(void *context, const struct name *name, struct text written,
                     struct error *error)
{
    (void)written;
    struct csv_reader *reader = context;
    return sink_add(reader->sink, name, &reader->domain, error);
}

static bool read_row(struct csv_reader *reader, struct error *error)
{
    const struct csv_records *records = &reader->table->records;
    domain_init(&reader->domain);
    reader->sink->file.unterminated = records->line.unterminated;
    /* The times come first: the row is read again if their order has to be looked for. */
    return (records->is_header || (read_times(reader, error) && read_statuses(reader, error) &&
                                   read_sponsor(reader, error))) &&
           read_reason(reader, error) && read_premium(reader, error) &&
           csv_table_names(reader->table, add_name, reader, error);
}

/* Looks from the marked row on for a date like 31/12/2020, and returns to that row. */
static bool find_date_order(struct csv_reader *reader)
{
    struct csv_records *records = &reader->table->records;
    struct error unused;
    lines_rewind(records->lines);
    lines_mark(records->lines);
    while (!reader->date_order && csv_records_next(records, &unused) == LINES_READ) {
        utc_t ignored = 0;
        for (enum domain_time time = 0; time < DOMAIN_TIMES; time++)
            date_parse(field_of(reader, INPUT_FIRST_TIME + time), &reader->date_order, &ignored);
    }
    lines_rewind(records->lines);
    reader->order_wanted = false;
    return reader->date_order != DATE_ORDER_UNKNOWN;
}

static bool read_rows(struct csv_reader *reader, struct error *error)
{
    const struct csv_records *records = &reader->table->records;
    for (;;) {
        lines_mark(records->lines);
        enum lines_result result = csv_table_next(reader->table, error);
        if (result != LINES_READ)
            return result == LINES_END;
        if (records->row.filled == 0 || read_row(reader, error))
            continue;
        uint64_t number = records->line.number;
        if (!reader->order_wanted || !find_date_order(reader))
            return lines_blame(number, error);
    }
}

static void on_warning(void *context, const char *message)
{
    sink_warn(context, "%s", message);
}

bool csv_read_file(struct lines *lines, struct sink *sink, struct error *error)
{
    const struct sink_rules *rules = sink->rules;
    const struct input_options *given = sink->input_options;
    const struct csv_options options = {
        .zone = rules->zone,
        .purpose = rules->layer == STORE_REGISTRATIONS   ? CSV_REGISTRATIONS
                   : rules->layer == STORE_RESERVED_LIST ? CSV_RESERVED
                                                         : CSV_PREMIUM,
        .columns = given->columns,
        .is_list = given->format == INPUT_LIST,
        .has_header = given->format == INPUT_CSV,
        .allow_foreign = rules->allow_foreign,
        .force = rules->force,
        .has_secrets = sink->file.has_secrets,
        .warn = on_warning,
        .context = sink,
    };
    struct csv_reader *reader = calloc(1, sizeof *reader);
    if (!reader)
        return error_set(error, "out of memory");
    reader->sink = sink;
    reader->date_order = given->date_order;
    reader->table = csv_table_open(lines, &options, error);
    if (reader->table)
        sink->file.has_secrets = reader->table->options.has_secrets;
    bool read = reader->table && read_rows(reader, error);
    csv_table_close(reader->table);
    for (size_t i = 0; i < MEMO_SLOTS; i++)
        free(reader->memos[i]);
    free(reader);
    return read;
}
