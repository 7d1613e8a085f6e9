#include "common/input/csv/detect.h"

#include <unictype.h>

#include "common/input/csv/assign.h"
#include "common/input/csv/header.h"
#include "common/input/pasted.h"

struct detection {
    struct csv_options *options;
    struct csv_sample sample;
    struct csv_header header;
    struct csv_profiles profiles; /* of the lines below the header, if there is one */
    size_t titles;                /* lines of the sample above the header or the first row */
};

static const struct csv_row *cells_of(struct detection *detection, size_t index)
{
    return csv_sample_split(&detection->sample, index, detection->header.layout.separator);
}

static enum csv_kind kind_at(const struct detection *detection, const struct csv_row *row,
                             size_t at)
{
    struct name name;
    return csv_kind_of(csv_row_cell(row, at), &detection->options->zone, &name);
}

static bool is_name(struct text cell)
{
    struct name name;
    return !name_parse(&name, cell);
}

static void profile_from(struct detection *detection, size_t first)
{
    detection->profiles.width = csv_sample_profile(
        &detection->sample, first, detection->header.layout.separator, detection->profiles.of);
}

static const struct csv_profile *name_profile(const struct detection *detection)
{
    return &detection->profiles.of[detection->header.layout.columns[INPUT_NAME]];
}

static bool has_bare_labels(const struct detection *detection)
{
    return csv_has_labels(name_profile(detection));
}

static enum csv_likeness likeness_of_header(struct detection *detection)
{
    return csv_compare_line(cells_of(detection, detection->header.index), &detection->header.layout,
                            &detection->profiles, detection->options);
}

static bool has_name_cell(struct detection *detection, size_t index)
{
    const struct csv_row *row = cells_of(detection, index);
    for (size_t at = 0; at < row->count; at++)
        if (kind_at(detection, row, at) > CSV_NUMBER)
            return true;
    return false;
}

/* "name" and "domain" are labels too, so it takes more than the word to make a header. */
static bool try_known_header(struct detection *detection)
{
    struct csv_options *options = detection->options;
    struct csv_header *header = &detection->header;
    if (!csv_header_find(header, &detection->sample, options))
        return false;
    profile_from(detection, header->index + 1);
    bool has_labels = false;
    for (size_t at = 0; at < detection->profiles.width; at++)
        has_labels |= at != header->layout.columns[INPUT_NAME] &&
                      detection->profiles.of[at].kinds[CSV_LABEL] > 0;
    /* "Domain" may also stand over the zones. */
    if (has_labels && csv_has_suffixes(name_profile(detection)) &&
        !csv_options_column(options, INPUT_NAME)->given)
        csv_header_read(header, &detection->sample, options, header->index,
                        header->layout.separator, header->layout.columns[INPUT_NAME]);
    csv_assign_name(&header->layout, &detection->profiles, options);
    detection->titles = header->index;

    size_t column = header->layout.columns[INPUT_NAME];
    const struct input_column *wish = csv_options_column(options, INPUT_NAME);
    /* Further down, "name,premium" is a label and its tier. */
    bool is_sure = header->known > 1 && (header->index == 0 || options->purpose != CSV_PREMIUM);
    if (is_sure || !is_name(csv_row_cell(cells_of(detection, header->index), column)) ||
        header->layout.header_line == detection->sample.ruled_line)
        return true;
    bool is_bare = has_bare_labels(detection);
    if (header->index > 0 && (header->filled == 1 || is_bare || detection->profiles.width == 0) &&
        has_name_cell(detection, 0))
        return false;
    if (!is_bare || options->has_header || (wish->given && !wish->number))
        return true;
    enum csv_likeness likeness = likeness_of_header(detection);
    bool differs = likeness == CSV_LIKE_HEADER ||
                   memchr(header->layout.roles, CSV_NO_NAMES, header->layout.width);
    bool is_header = header->filled > 1 && !wish->given && options->purpose == CSV_REGISTRATIONS &&
                     likeness != CSV_LIKE_ROW;
    header->layout.keeps_header = !differs;
    if (is_header ? !differs : header->index == 0)
        csv_warn(options, header->layout.header_line,
                 "took %s for a name; if it is a header use --format csv, and if not, --format "
                 "list",
                 csv_quote(options, csv_row_cell(cells_of(detection, header->index), column)).text);
    return is_header;
}

/* A line of several words, or with a colon, that has no name for a cell and is not a table's. */
static bool is_title(struct detection *detection, size_t index)
{
    struct csv_sample *sample = &detection->sample;
    size_t next_count = cells_of(detection, index + 1)->count;
    bool has_name = has_name_cell(detection, index);
    const struct csv_row *row = cells_of(detection, index);
    struct text first = csv_row_cell(row, 0);
    return first.length > 0 && !has_name && (row->filled == 1 || row->count != next_count) &&
           (memchr(first.data, ' ', first.length) || first.data[first.length - 1] == ':') &&
           sample->lines[index].number != sample->ruled_line &&
           !csv_sample_mentions_name(sample, index, CSV_SEPARATORS "\" ");
}

/* A header in any language is the first line after the titles, if it is unlike the rest. */
static bool try_unknown_header(struct detection *detection)
{
    struct csv_options *options = detection->options;
    struct csv_header *header = &detection->header;
    struct csv_layout *layout = &header->layout;
    size_t index = detection->titles;
    csv_header_read(header, &detection->sample, options, index, layout->separator, CSV_NO_COLUMN);
    bool is_ruled = layout->header_line == detection->sample.ruled_line;
    bool is_given = csv_options_column(options, INPUT_NAME)->given;
    if (!is_ruled &&
        (header->has_name || header->filled < 2 || index + 1 == detection->sample.count))
        return false;
    profile_from(detection, index + 1);
    csv_assign_name(layout, &detection->profiles, options);
    if (is_ruled)
        return true;

    enum csv_likeness likeness = likeness_of_header(detection);
    bool is_registry = options->purpose == CSV_REGISTRATIONS;
    bool is_bare = has_bare_labels(detection);
    bool differs = likeness == CSV_LIKE_HEADER || (is_registry && header->known > 0);
    bool could_be_name =
        kind_at(detection, cells_of(detection, index), layout->columns[INPUT_NAME]) > CSV_DATE;
    /* Among full names a bare label is a heading, or else a row that must not be lost. */
    if (likeness == CSV_LIKE_ROW ||
        !(differs || options->has_header || ((is_registry || is_given) && !is_bare) ||
          (!could_be_name && (is_registry || is_given))))
        return false;
    layout->keeps_header =
        !options->has_header && (could_be_name ? is_bare || !differs : !is_registry && !is_given);
    return true;
}

static void lay_out_list(struct detection *detection)
{
    struct csv_layout *layout = &detection->header.layout;
    const struct csv_sample *sample = &detection->sample;
    size_t first = detection->titles;
    *layout = (struct csv_layout){
        .separator = layout->separator,
        .first_line = first < sample->count ? sample->lines[first].number : sample->after_hint,
    };
    for (enum input_field field = 0; field < INPUT_FIELDS; field++)
        layout->columns[field] = csv_options_column(detection->options, field)->number - 1;
    layout->is_named = layout->columns[INPUT_NAME] != CSV_NO_COLUMN;
    layout->width = first < sample->count ? cells_of(detection, first)->count : 1;
    profile_from(detection, first);
    csv_assign_name(layout, &detection->profiles, detection->options);
}

static bool starts_with_capital(struct text text)
{
    return text.length > 0 && uc_is_upper(text_next_point(&text));
}

static bool could_hold_name(struct detection *detection, size_t index)
{
    const struct csv_layout *layout = &detection->header.layout;
    size_t column = layout->columns[INPUT_NAME];
    bool is_bare = has_bare_labels(detection) || detection->options->purpose != CSV_REGISTRATIONS;
    if (layout->header_line == 0) { /* "alpha bravo" and "alpha (a town)" are no titles */
        struct text title = pasted_trim(detection->sample.lines[index].text);
        struct text name = csv_row_cell(cells_of(detection, detection->titles), column);
        return is_bare && title.data[title.length - 1] != ':' &&
               (!starts_with_capital(text_after(title, title.data[0] == '"')) ||
                starts_with_capital(name));
    }
    const struct csv_row *row = cells_of(detection, index);
    struct text first = csv_row_cell(row, 0);
    struct text words = first;
    struct name name;
    if (csv_kind_of(text_split(&words, ' '), &detection->options->zone, &name) == CSV_FULL)
        return true;
    if (is_bare)
        return is_name(first) || (row->count == layout->width && has_name_cell(detection, index));
    /* Full names have a bare label among them only on a line that is shaped like a row. */
    struct text cell = row->filled == 1 ? first : csv_row_cell(row, column);
    return is_name(cell) && csv_heading_of(cell).rank == 0 &&
           (row->filled == 1 ||
            (row->count == layout->width && kind_at(detection, row, 1) != CSV_DATE));
}

static bool pass_titles(struct detection *detection, struct error *error)
{
    const struct csv_options *options = detection->options;
    for (size_t i = 0; i < detection->titles; i++) {
        const struct line *line = &detection->sample.lines[i];
        if (could_hold_name(detection, i)) {
            error_set(error,
                      "%s could be a title or hold a name; put # before a title, and each name "
                      "on a row of its own below any header",
                      csv_quote(options, line->text).text);
            return lines_blame(line->number, error);
        }
        csv_warn(options, line->number, "took %s for a title", csv_quote(options, line->text).text);
    }
    return true;
}

static bool check_columns(const struct detection *detection, struct error *error)
{
    const struct csv_options *options = detection->options;
    const struct csv_layout *layout = &detection->header.layout;
    for (enum input_field field = 0; field < INPUT_FIELDS; field++) {
        const struct input_column *wish = csv_options_column(options, field);
        bool is_found = wish->number ? layout->header_line == 0 || wish->number <= layout->width
                                     : layout->columns[field] < layout->width &&
                                           (field != INPUT_NAME || layout->is_named);
        if (wish->heading.length > 0 && !is_found)
            return error_set(error, "--column %.*s: there is no column %s",
                             TEXT_ARGS(input_field_name(field)), error_quote(wish->heading).text);
    }
    const struct csv_profile *names = name_profile(detection);
    if (!layout->is_named && options->purpose == CSV_REGISTRATIONS &&
        detection->profiles.width > 1 && names->kinds[CSV_FULL] + names->kinds[CSV_FOREIGN] == 0 &&
        (layout->roles[layout->columns[INPUT_NAME]] == CSV_NO_NAMES ||
         names->kinds[CSV_LABEL] + names->kinds[CSV_NUMBER] == 0))
        return error_set(error,
                         "no column seems to have the names; say which with --column name=NUMBER");
    const struct csv_profile *first = &detection->profiles.of[0];
    if (layout->header_line == 0 && !layout->is_named && first->counts_rows &&
        layout->columns[INPUT_NAME] > 0 && has_bare_labels(detection))
        return error_set(error,
                         "column 1 could be row numbers or labels; say where the names are "
                         "with --column name=1 or --column name=%zu",
                         layout->columns[INPUT_NAME] + 1);
    if (layout->header_line == 0 || !detection->header.name_twice ||
        options->purpose == CSV_RESERVED)
        return true;
    error_set(error, "two columns are headed as the name; use --column name=NUMBER");
    return lines_blame(layout->header_line, error);
}

static bool choose(struct detection *detection, struct error *error)
{
    struct csv_options *options = detection->options;
    struct csv_sample *sample = &detection->sample;
    struct csv_header *header = &detection->header;
    struct csv_layout *layout = &header->layout;
    bool may_have_header = !options->is_list && sample->count > 0;
    if (!may_have_header || !try_known_header(detection)) {
        layout->separator = csv_sample_separator(sample);
        for (detection->titles = 0; may_have_header && detection->titles + 1 < sample->count &&
                                    is_title(detection, detection->titles);)
            detection->titles++;
        if (!may_have_header || !try_unknown_header(detection))
            lay_out_list(detection);
        else
            csv_warn(options, layout->header_line, "took %s for the header%s",
                     csv_quote(options, sample->lines[header->index].text).text,
                     layout->keeps_header ? ", and for names in case it is not; if it is, use "
                                            "--format csv"
                                          : "");
    }
    if (sample->count > 0 && !(check_columns(detection, error) && pass_titles(detection, error)))
        return false;
    layout->is_ruled = layout->header_line > 0 && layout->header_line == sample->ruled_line;
    csv_assign_rest(layout, &detection->profiles,
                    layout->header_line > 0 ? cells_of(detection, header->index) : NULL, options);
    return true;
}

bool csv_layout_detect(struct csv_layout *layout, struct lines *lines,
                       struct csv_row_splitter *splitter, struct csv_options *options,
                       struct error *error)
{
    struct detection detection = {.options = options,
                                  .sample = {.zone = &options->zone, .splitter = splitter}};
    options->has_secrets |= csv_options_column(options, INPUT_AUTHINFO)->heading.length > 0;
    bool found = csv_sample_take(&detection.sample, lines, error) && choose(&detection, error);
    *layout = detection.header.layout;
    csv_sample_deinit(&detection.sample);
    return found;
}
