#include "common/input/csv/checks.h"

#include <inttypes.h>

static bool has_dot(struct text text)
{
    return memchr(text.data, '.', text.length) != NULL;
}

static bool check_width(struct csv_checks *checks, const struct csv_records *records,
                        const struct csv_options *options, struct error *error)
{
    const struct csv_layout *layout = &records->layout;
    const struct csv_row *row = &records->row;
    /* The rows of a list may differ. */
    bool is_fixed =
        layout->header_line > 0 && (layout->is_named || options->purpose != CSV_RESERVED);
    for (size_t at = layout->width; at < row->count && is_fixed; at++)
        if (row->cells[at].length > 0)
            return error_set(error,
                             "the row has %zu cells and the header %zu; a cell with a separator "
                             "in it needs quotes",
                             row->count, layout->width);
    if (row->count >= layout->width || (!is_fixed && options->purpose != CSV_REGISTRATIONS))
        return true;
    /* Some programs leave out the empty cells at the end of a row. */
    if (records->line.unterminated && !checks->short_rows)
        return error_set(error,
                         "the file seems truncated: its last row has %zu of %zu cells and no line "
                         "end; fetch it again, or end the line if it is whole",
                         row->count, layout->width);
    /* Were an earlier cell missing instead, the one after the name would pass for a label. */
    size_t column = layout->columns[INPUT_NAME];
    if (column > 0 && !has_dot(csv_row_cell(row, column)))
        return error_set(error, "the row has %zu cells, where %zu are expected", row->count,
                         layout->width);
    checks->short_rows = true;
    return true;
}

bool csv_check_line(struct csv_checks *checks, const struct csv_records *records,
                    const struct csv_options *options, struct error *error)
{
    if (records->row.filled > 0)
        return check_width(checks, records, options, error);
    checks->is_closed |=
        records->kind == CSV_LINE_COUNT || (records->kind == CSV_LINE_RULE && checks->rows > 0);
    if (records->kind != CSV_LINE_COUNT)
        return true;
    uint64_t rows = checks->rows;
    checks->rows = 0;
    return records->count == rows ||
           error_set(error,
                     "the table counts %" PRIu64 " rows, but has %" PRIu64 "; export it again",
                     records->count, rows);
}

static void count(struct csv_tally *tally, const struct name *name, uint64_t line)
{
    if (tally->count++ == 0) {
        tally->name = *name;
        tally->line = line;
    }
}

static struct text parent_of(const struct name *name)
{
    struct text parent = name_text(name);
    text_split(&parent, '.');
    return parent;
}

/*
 * `cat` makes a.exampleb.example of two files if the first lacks its last line end. A subzone may
 * look the same, as plock.pl does, but then more than one name has that ending.
 */
static void look_for_join(struct csv_checks *checks, const struct name *name,
                          const struct name *zone, uint64_t line)
{
    char buffers[2][NAME_MAX_UNICODE];
    struct text rest = name_text(name);
    struct text ending = name_text(zone);
    /* An A-label hides how its U-label starts. */
    struct text parent = parent_of(name);
    if (parent.length > zone->length &&
        memmem(parent.data, parent.length - zone->length, "xn--", 4)) {
        rest = name_to_unicode(name, buffers[0]);
        ending = name_is_idn(zone) ? name_to_unicode(zone, buffers[1]) : ending;
    }
    do
        text_split(&rest, '.');
    while (rest.length > ending.length && !text_starts_with(rest, ending));
    if (rest.length <= ending.length || csv_is_usual_subzone(rest))
        return;
    size_t i = 0;
    while (i < checks->suspect_count && !text_equal(parent_of(&checks->suspects[i].name), parent))
        i++;
    if (i == CSV_CHECKS_SUSPECTS)
        return;
    checks->suspect_count += i == checks->suspect_count;
    count(&checks->suspects[i], name, line);
}

/* Whether a foreign name could be the start of one of ours. */
static bool could_be_cut(const struct csv_checks *checks, const struct name *name,
                         const struct name *zone)
{
    for (struct text rest = name_text(name); rest.length > 0; text_split(&rest, '.'))
        if (text_starts_with(name_text(zone), rest))
            return true;
    return !has_dot(name_text(name)) ||
           (checks->deep && checks->forms[CSV_FORM_FOREIGN].count == 0);
}

bool csv_check_name(struct csv_checks *checks, const struct csv_records *records,
                    const struct csv_options *options, const struct name *name, enum csv_form form,
                    struct error *error)
{
    const struct name *zone = &options->zone;
    bool is_deep = form == CSV_FORM_FULL && has_dot(name_relative(name, zone));
    if (zone->length > 0 && (is_deep || form == CSV_FORM_FOREIGN) && records->row.filled == 1)
        look_for_join(checks, name, zone, records->line.number);
    size_t column = records->layout.columns[INPUT_NAME];
    bool is_cut =
        records->line.unterminated && column + 1 >= records->row.count &&
        checks->forms[CSV_FORM_FULL].count > 0 &&
        (form == CSV_FORM_FOREIGN ? could_be_cut(checks, name, zone)
                                  : form == CSV_FORM_BARE && checks->forms[form].count == 0 &&
                                        options->purpose == CSV_REGISTRATIONS);
    checks->deep |= is_deep;
    count(&checks->forms[form], name, records->line.number);
    return !is_cut || csv_refuse_cut(options, csv_row_cell(&records->row, column), error);
}

bool csv_refuse_cut(const struct csv_options *options, struct text ending, struct error *error)
{
    return error_set(error,
                     "the file seems truncated: it ends in %s, with no line end; fetch it again, "
                     "or end the line if it is whole",
                     csv_quote(options, ending).text);
}

static bool check_forms(const struct csv_checks *checks, const struct csv_options *options,
                        struct error *error)
{
    const struct csv_tally *labels = &checks->forms[CSV_FORM_BARE];
    const struct csv_tally *foreign = &checks->forms[CSV_FORM_FOREIGN];
    bool is_registry = options->purpose == CSV_REGISTRATIONS;
    /* Reserved lists are shared between zones, and mix all forms. */
    if (labels->count == 0 || (!is_registry && foreign->count <= labels->count))
        return true;
    if (foreign->count > 0 && !options->allow_foreign)
        return error_set(error,
                         "line %" PRIu64 " has a bare label, and line %" PRIu64 " has %s, which "
                         "is either outside the zone or lacks its ending; write the names in "
                         "full, or skip such names with --allow-foreign",
                         labels->line, foreign->line,
                         csv_quote(options, name_text(&foreign->name)).text);
    if (checks->forms[CSV_FORM_FULL].count > 0 && is_registry)
        csv_warn(options, labels->line, "took a bare label among full names for %s",
                 csv_quote(options, name_text(&labels->name)).text);
    return true;
}

bool csv_check_end(const struct csv_checks *checks, const struct csv_records *records,
                   const struct csv_options *options, struct error *error)
{
    if (records->layout.is_ruled && !checks->is_closed) {
        error_set(error, "the table seems truncated: no count of its rows follows it");
        if (!csv_doubt(options, error))
            return false;
    }
    for (size_t i = 0; i < checks->suspect_count; i++) {
        const struct csv_tally *suspect = &checks->suspects[i];
        if (suspect->count > 1)
            continue;
        error_set(error,
                  "line %" PRIu64 ": %s looks like two lines without a line end between them",
                  suspect->line, csv_quote(options, name_text(&suspect->name)).text);
        if (!csv_doubt(options, error))
            return false;
    }
    return check_forms(checks, options, error);
}
