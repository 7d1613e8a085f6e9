#include "common/input/csv/table.h"

#include <stdlib.h>

#include "common/csv_cell.h"
#include "common/input/date.h"
#include "common/input/pasted.h"

/* The reading of one row's names. */
struct row_names {
    struct csv_table *table;
    csv_name_visitor *visit;
    void *context;
    bool has_own;
    enum csv_form form;
    struct name own; /* the first from the name's column */
};

struct csv_table *csv_table_open(struct lines *lines, const struct csv_options *options,
                                 struct error *error)
{
    struct csv_table *table = malloc(sizeof *table);
    if (!table) {
        error_set(error, "out of memory");
        return NULL;
    }
    memset(table, 0, offsetof(struct csv_table, records));
    table->options = *options;
    if (csv_records_init(&table->records, lines, &table->options, error))
        return table;
    csv_table_close(table);
    return NULL;
}

void csv_table_close(struct csv_table *table)
{
    if (!table)
        return;
    csv_records_deinit(&table->records);
    code_pages_deinit(&table->pages);
    free(table);
}

enum lines_result csv_table_next(struct csv_table *table, struct error *error)
{
    struct csv_records *records = &table->records;
    enum lines_result result = csv_records_next(records, error);
    if (result == LINES_END)
        return csv_check_end(&table->checks, records, &table->options, error) ? LINES_END
                                                                              : LINES_FAILED;
    if (result == LINES_READ && csv_check_line(&table->checks, records, &table->options, error))
        return LINES_READ;
    lines_blame(records->line.number, error);
    return LINES_FAILED;
}

void csv_table_note_guess(struct csv_table *table, struct text text)
{
    if (!table->records.line.guessed || table->told_of_guess || text_is_ascii(text))
        return;
    table->told_of_guess = true;
    csv_warn(&table->options, table->records.line.number,
             "not UTF-8, so read as Windows-1252, which gives %s, and names also as any other code "
             "page that fits; give the right one with --encoding",
             csv_quote(&table->options, text).text);
}

static bool add_suffix(const struct csv_table *table, struct name *name, struct error *error)
{
    const struct csv_options *options = &table->options;
    struct text cell = csv_table_field(table, INPUT_SUFFIX);
    struct name suffix;
    if (name_parse(&suffix, text_after(cell, text_starts_with(cell, TEXT(".")))) ||
        name->length == 0 || (!name_is_below(name, &suffix) && !name_append(name, &suffix)))
        return error_set(error,
                         "%s is not the name's zone; leave that column out with --column zone=",
                         csv_quote(options, cell).text);
    return name_is_below(name, &options->zone) || options->allow_foreign ||
           error_set(error,
                     "the name ends in %s, which is outside the zone; skip such names with "
                     "--allow-foreign, or leave that column out with --column zone=",
                     csv_quote(options, cell).text);
}

/* For a name that is not plain ASCII, or is wrong. */
static bool parse_with_care(const struct csv_options *options, struct text text, struct name *name,
                            struct error *error)
{
    bool is_name = pasted_name_parse(name, text, error);
    bool is_twice = code_pages_is_encoded_twice(text);
    return (is_name && !is_twice) ||
           error_set(error, "%s is not a domain name: %s%s%s", csv_quote(options, text).text,
                     is_name ? "" : error->message, is_name || !is_twice ? "" : "; or ",
                     is_twice ? "it is UTF-8 that has been read in another encoding; check "
                                "--encoding, or export the file again"
                              : "");
}

static bool take_text(struct row_names *names, struct text text, bool is_own, struct error *error)
{
    struct csv_table *table = names->table;
    const struct csv_options *options = &table->options;
    const struct name *zone = &options->zone;
    struct name name;
    bool is_ascii = table->records.line.is_ascii || text_is_ascii(text);
    if ((!is_ascii || name_parse(&name, text)) && !parse_with_care(options, text, &name, error))
        return options->keeps_bad_names && names->visit(names->context, NULL, text, error);

    bool is_below = name_is_below(&name, zone);
    bool has_dot = (is_below && zone->length > 0) || memchr(name.text, '.', name.length) ||
                   text.data[text.length - 1] == '.';
    enum csv_form form = is_below                      ? CSV_FORM_FULL
                         : has_dot || name.length == 0 ? CSV_FORM_FOREIGN
                                                       : CSV_FORM_BARE;
    bool is_whole = zone->length > 0 ? is_below : has_dot;
    if (!is_whole && !table->records.is_header &&
        !date_is_null(csv_table_field(table, INPUT_SUFFIX))) {
        if (!add_suffix(table, &name, error))
            return false;
        form = name_is_below(&name, zone) ? CSV_FORM_BARE : CSV_FORM_FOREIGN;
        text = TEXT("");
    } else if (form == CSV_FORM_BARE && !name_append(&name, zone)) {
        return error_set(error, "%s is too long for the zone", csv_quote(options, text).text);
    }

    if (names->has_own && name_equal(&name, &names->own))
        return true;
    if (is_own && !names->has_own) {
        names->has_own = true;
        names->form = form;
        if (table->records.row.filled > 1 || table->records.line.guessed)
            names->own = name;
        if (!table->records.is_header &&
            !csv_check_name(&table->checks, &table->records, options, &name, form, error))
            return false;
    } else if (!is_own && !table->told_of_spare) {
        table->told_of_spare = true;
        csv_warn(options, table->records.line.number,
                 "took %s from another column, as any that could be a label; --column name=NUMBER "
                 "takes one column alone",
                 csv_quote(options, name_text(&name)).text);
    }
    return names->visit(names->context, &name, text, error);
}

static bool take_cell(struct row_names *names, struct text cell, bool is_own, struct error *error)
{
    struct csv_table *table = names->table;
    if (!table->records.line.guessed || text_is_ascii(cell))
        return take_text(names, cell, is_own, error);
    struct code_pages_readings *readings = &table->readings;
    code_pages_read_name(&table->pages, cell, readings);
    if (readings->count == 0) {
        struct name name;
        bool is_name = pasted_name_parse(&name, cell, error);
        return error_set(error,
                         "the name is not UTF-8, and as Windows-1252 it is an unlikely %s%s%s; "
                         "give the file's encoding with --encoding",
                         csv_quote(&table->options, cell).text, is_name ? "" : ": ",
                         is_name ? "" : error->message);
    }
    csv_table_note_guess(table, cell);
    for (size_t i = 0; i < readings->count; i++)
        if (!take_text(names, readings->texts[i], is_own, error))
            return false;
    return true;
}

static bool refuse_spare(const struct row_names *names, size_t at, struct error *error)
{
    const struct csv_options *options = &names->table->options;
    return error_set(error,
                     "beside %s, %s in column %zu looks like a name too; put each name on a row of "
                     "its own, or say which column has them with --column name=NUMBER",
                     csv_quote(options, name_text(&names->own)).text,
                     csv_quote(options, names->table->records.row.cells[at]).text, at + 1);
}

/* A cell that could be a name is taken, if that only reserves one more; or else refused. */
static bool look_at_spare(struct row_names *names, size_t at, struct error *error)
{
    const struct csv_table *table = names->table;
    const struct csv_options *options = &table->options;
    const struct csv_layout *layout = &table->records.layout;
    struct text cell = table->records.row.cells[at];
    bool is_rival = layout->roles[at] == CSV_RIVAL;
    bool reserves = options->purpose == CSV_RESERVED;
    bool is_bare = names->form == CSV_FORM_BARE ||
                   (options->zone.length == 0 && csv_count_labels(&names->own) == 1);
    bool minds_labels = reserves || (is_bare && (is_rival || !layout->is_named) &&
                                     at != layout->columns[INPUT_PREMIUM]);
    if (!minds_labels && !csv_could_be_full(cell, &options->zone))
        return true;

    struct name other;
    enum csv_kind kind = csv_kind_of(cell, &options->zone, &other);
    if (is_bare && minds_labels && cell.data[0] == '.' && csv_is_suffix(cell, &options->zone))
        return refuse_spare(names, at, error);
    if (kind == CSV_FULL) {
        bool is_deeper = csv_count_labels(&other) > csv_count_labels(&names->own);
        bool is_host =
            csv_is_name_server(&other) ||
            (layout->is_named && !csv_is_usual_subzone(text_of(strchr(other.text, '.') + 1)));
        if (name_equal(&other, &names->own) || (!is_rival && is_deeper && is_host))
            return true;
        if (reserves && (is_rival || !is_bare) && layout->header_line > 0)
            return take_cell(names, cell, false, error);
    } else if (!minds_labels || (kind == CSV_NUMBER && layout->is_named && !is_rival)) {
        return true;
    } else if (reserves) {
        bool is_label = kind != CSV_DATE && kind != CSV_FOREIGN &&
                        cell.data[cell.length - 1] != '.' &&
                        (name_parse(&other, cell) ? table->records.line.guessed && kind == CSV_LABEL
                                                  : csv_count_labels(&other) == 1);
        return !is_label || cell.data[0] == '-' ||
               (at == layout->columns[INPUT_REASON] && csv_is_usual_reason(cell)) ||
               take_cell(names, cell, false, error);
    } else if (kind == CSV_FOREIGN) { /* then the file may be another zone's */
        if (is_rival || csv_is_name_server(&other))
            return true;
    } else {
        bool is_label = kind == CSV_LABEL || kind == CSV_NUMBER;
        if (!is_label || (!name_parse(&other, cell) && name_append(&other, &options->zone) &&
                          name_equal(&other, &names->own)))
            return true;
    }
    return refuse_spare(names, at, error);
}

static bool is_own_suffix(const struct row_names *names, struct text cell)
{
    const struct csv_table *table = names->table;
    struct name suffix;
    if (name_parse(&suffix, cell))
        return true;
    /* The zone's own label is on most reserved lists. */
    if (csv_count_labels(&suffix) == 1)
        return table->records.layout.header_line > 0 || table->options.purpose != CSV_RESERVED;
    return name_is_below(&names->own, &suffix);
}

static bool look_at_spares(struct row_names *names, struct error *error)
{
    const struct csv_table *table = names->table;
    const struct csv_layout *layout = &table->records.layout;
    const struct csv_row *row = &table->records.row;
    bool reserves = table->options.purpose == CSV_RESERVED;
    if (csv_options_column(&table->options, INPUT_NAME)->given ||
        (table->records.is_header ? !reserves : !names->has_own))
        return true;
    for (size_t at = 0; at < row->count; at++) {
        if (layout->roles[at] == CSV_NO_NAMES || row->cells[at].length == 0 ||
            (at == layout->columns[INPUT_SUFFIX] && is_own_suffix(names, row->cells[at])))
            continue;
        if (!look_at_spare(names, at, error))
            return false;
    }
    return true;
}

bool csv_table_names(struct csv_table *table, csv_name_visitor *visit, void *context,
                     struct error *error)
{
    struct row_names names;
    names.table = table;
    names.visit = visit;
    names.context = context;
    names.has_own = false;
    names.form = CSV_FORM_BARE;
    names.own.length = 0;
    struct text cell = csv_cell_unguard(csv_table_field(table, INPUT_NAME));
    if (table->records.is_header) {
        struct name name;
        return (name_parse(&name, cell) || take_cell(&names, cell, true, error)) &&
               look_at_spares(&names, error);
    }
    table->checks.rows++;
    table->checks.is_closed = false;
    if (cell.length == 0)
        return error_set(error, "the row has no name in column %zu",
                         table->records.layout.columns[INPUT_NAME] + 1);
    return take_cell(&names, cell, true, error) &&
           (table->records.row.filled == 1 || look_at_spares(&names, error));
}
