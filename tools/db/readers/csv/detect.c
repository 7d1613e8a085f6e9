#include "tools/db/readers/csv/detect.h"

#include <inttypes.h>
#include <stdlib.h>

#include "tools/db/readers/csv/columns.h"

#define SEPARATORS ",;\t|"
#define SAMPLE_LINES 32

/* The first lines that are neither empty nor comments. */
struct sample {
    struct sink *sink;
    struct csv_row_splitter *splitter;
    char separators[sizeof SEPARATORS]; /* those that are possible */
    uint64_t after_hint;                /* the line after any `sep=` line */
    size_t count;
    struct line lines[SAMPLE_LINES]; /* their texts are allocated */
    struct csv_row row;
};

/* One line of the sample, taken for the header. */
struct candidate {
    struct csv_layout layout;
    size_t index;
    size_t filled;
    int known;         /* how many of its headings are known */
    bool has_name;     /* that of the name is one of them */
    bool name_twice;   /* and stands over two columns */
    bool could_be_row; /* its name cell is also a valid label */
};

bool csv_layout_is_comment(struct text line)
{
    line = csv_row_trim(line);
    return text_starts_with(line, TEXT("#")) || text_starts_with(line, TEXT("//"));
}

bool csv_layout_is_full_name(struct text cell, struct name *name)
{
    return !name_parse(name, cell) && memchr(name->text, '.', name->length);
}

static bool is_name(struct text cell)
{
    struct name name;
    return !name_parse(&name, cell);
}

static size_t span_without(struct text text, const char *stops)
{
    size_t length = 0;
    while (length < text.length && !strchr(stops, text.data[length]))
        length++;
    return length;
}

/* Whether a name of the zone stands between any of the stops. */
static bool mentions_name(const struct sample *sample, size_t index, const char *stops)
{
    for (struct text rest = sample->lines[index].text; rest.length > 0;) {
        struct text piece = {rest.data, span_without(rest, stops)};
        struct name name;
        if (csv_layout_is_full_name(piece, &name) &&
            name_is_below(&name, &sample->sink->rules->zone))
            return true;
        rest = text_after(rest, piece.length + (piece.length < rest.length));
    }
    return false;
}

/* Excel's "sep=;". */
static bool take_hint(struct sample *sample, const struct line *line)
{
    struct text text = line->text;
    text = text_starts_with(text, TEXT("\"")) ? text_after(text, 1) : text;
    if (text.length < 5 || !text_equal_nocase((struct text){text.data, 4}, TEXT("sep=")) ||
        !strchr(SEPARATORS ":^~ ", text.data[4]))
        return false;
    sample->separators[0] = text.data[4];
    sample->separators[1] = '\0';
    sample->after_hint = line->number + 1;
    return true;
}

static bool says_nothing(struct text line)
{
    line = csv_row_trim(line);
    /* "#" may head a column of row numbers. */
    if (csv_layout_is_comment(line))
        return line.length < 2 || !strchr(SEPARATORS, line.data[1]);
    while (line.length > 0 && strchr(SEPARATORS "\" ", line.data[0]))
        line = text_after(line, 1);
    return line.length == 0;
}

static bool take_sample(struct sample *sample, struct lines *lines, struct error *error)
{
    lines_mark(lines);
    while (sample->count < SAMPLE_LINES) {
        struct line line;
        enum lines_result outcome = lines_next(lines, &line, error);
        if (outcome == LINES_END)
            break;
        if (outcome != LINES_READ)
            return lines_blame(line.number, error);
        if (says_nothing(line.text) || (sample->count == 0 && take_hint(sample, &line)))
            continue;
        line.text.data = strndup(line.text.data, line.text.length);
        if (!line.text.data)
            return error_set(error, "out of memory");
        sample->lines[sample->count++] = line;
    }
    lines_rewind(lines);
    return true;
}

static const struct csv_row *split(struct sample *sample, size_t index, char separator)
{
    struct error unused;
    struct csv_row *row = &sample->row;
    if (csv_row_split(sample->splitter, sample->lines[index].text, separator, row, &unused) !=
        CSV_ROW_WHOLE)
        row->count = row->filled = 0;
    return row;
}

static int rank_of(struct text cell, size_t at, enum input_field field,
                   const struct input_column *wish)
{
    if (!wish->given || wish->number == at + 1)
        return csv_heading_rank(cell, field);
    return !wish->number && wish->heading.length > 0 && cell.length > 0 &&
           (text_equal(cell, wish->heading) ||
            (text_same_word(cell, wish->heading) && !text_same_word(cell, TEXT(""))));
}

static void find_column(struct candidate *candidate, const struct csv_row *row,
                        enum input_field field, const struct input_column *wish, bool counts)
{
    size_t *column = &candidate->layout.columns[field];
    *column = wish->number ? wish->number - 1 : CSV_LAYOUT_NO_COLUMN;
    int best = 0;
    for (size_t at = 0; at < row->count; at++) {
        int rank = rank_of(row->cells[at], at, field, wish);
        if (field == INPUT_NAME && rank > 0 && best > 0) {
            candidate->name_twice = rank == best || (candidate->name_twice && rank < best);
            candidate->layout.rival = rank > best ? *column : at;
        }
        if (rank > best) {
            best = rank;
            *column = at;
        }
    }
    candidate->known += best > 0 && counts;
    candidate->has_name |= field == INPUT_NAME && best > 0;
}

static struct candidate try_header(struct sample *sample, size_t index, char separator)
{
    const struct csv_row *row = split(sample, index, separator);
    uint64_t number = sample->lines[index].number;
    struct candidate candidate = {
        .layout = {separator, {0}, CSV_LAYOUT_NO_COLUMN, row->count, number, number + 1},
        .index = index,
        .filled = row->filled,
    };
    for (enum input_field field = 0; field < INPUT_FIELDS; field++)
        find_column(&candidate, row, field, &sample->sink->input_options->columns[field],
                    field != INPUT_PREMIUM || sample->sink->rules->layer == STORE_PREMIUM_LIST);
    sample->sink->file.has_secrets |=
        candidate.layout.columns[INPUT_AUTHINFO] != CSV_LAYOUT_NO_COLUMN;
    struct text cell = csv_row_cell(row, candidate.layout.columns[INPUT_NAME]);
    candidate.could_be_row = is_name(cell);
    if (cell.length == 0)
        candidate.filled = 0;
    return candidate;
}

static bool is_better(const struct candidate *a, const struct candidate *b)
{
    if (a->filled == 0 || b->filled == 0)
        return a->filled > 0;
    if (a->known != b->known)
        return a->known > b->known;
    return a->index == b->index ? a->filled > b->filled : a->filled > 1 && b->filled == 1;
}

/* Its `filled` is 0 if no line before the first full name could be a header. */
static struct candidate best_candidate(struct sample *sample)
{
    struct candidate best = {0};
    for (size_t i = 0; i < sample->count && !mentions_name(sample, i, SEPARATORS "\""); i++) {
        for (const char *separator = sample->separators; *separator; separator++) {
            struct candidate candidate = try_header(sample, i, *separator);
            if (is_better(&candidate, &best))
                best = candidate;
        }
    }
    return best;
}

/* "name" and "domain" are labels too, so it takes more than the word to make a header. */
static bool is_header(struct sample *sample, const struct candidate *candidate)
{
    const struct input_options *input_options = sample->sink->input_options;
    const struct input_column *wish = &input_options->columns[INPUT_NAME];
    bool several = candidate->filled > 1;
    bool rows_above = false;
    bool labels_below = false;
    for (size_t i = 0; i < sample->count; i++) {
        const struct csv_row *row = split(sample, i, candidate->layout.separator);
        struct text cell = csv_row_cell(row, candidate->layout.columns[INPUT_NAME]);
        struct name name;
        if (i < candidate->index)
            rows_above |= is_name(cell) && (row->filled > 1 || !several);
        else if (i > candidate->index)
            labels_below |= is_name(cell) && !csv_layout_is_full_name(cell, &name);
    }
    if (rows_above && (labels_below || !several || candidate->index + 1 == sample->count))
        return false;
    if (!candidate->has_name) /* the user gave the column's number */
        return !mentions_name(sample, candidate->index, SEPARATORS "\" ") &&
               (!candidate->could_be_row || (!labels_below && sample->count > 1));
    if (!labels_below || !candidate->could_be_row || candidate->known > 1 ||
        input_options->format == INPUT_CSV)
        return true;
    /* Only a reserved list has several columns and no header. */
    return wish->given ? !wish->number
                       : several && sample->sink->rules->layer == STORE_REGISTRATIONS;
}

static bool check_wishes(const struct csv_layout *layout, const struct input_options *input_options,
                         struct error *error)
{
    for (enum input_field field = 0; field < INPUT_FIELDS; field++) {
        const struct input_column *wish = &input_options->columns[field];
        if (wish->heading.length > 0 && layout->columns[field] >= layout->width)
            return error_set(error, "--column %.*s: there is no column %s",
                             TEXT_ARGS(input_field_name(field)), error_quote(wish->heading).text);
    }
    return true;
}

/* Words with blanks between them, none of which is a name of the zone. */
static bool is_title(const struct sample *sample, size_t index)
{
    struct text text = csv_row_trim(sample->lines[index].text);
    struct text first = csv_row_trim((struct text){text.data, span_without(text, SEPARATORS "#")});
    return memchr(first.data, ' ', first.length) && !mentions_name(sample, index, SEPARATORS "\" ");
}

/* Returns how many lines of the sample are titles. */
static size_t lay_out_list(struct csv_layout *layout, const struct sample *sample)
{
    const struct input_options *input_options = sample->sink->input_options;
    bool reserved = sample->sink->rules->layer != STORE_REGISTRATIONS;
    bool numbered = input_options->columns[INPUT_NAME].number > 0;
    size_t titles = 0;
    while (input_options->format != INPUT_LIST && !numbered && titles + 1 < sample->count &&
           is_title(sample, titles))
        titles++;

    *layout = (struct csv_layout){
        .separator = sample->separators[0],
        .rival = CSV_LAYOUT_NO_COLUMN,
        .width = numbered || reserved ? CSV_ROW_MAX_CELLS : 1,
        .first_line = titles > 0 ? sample->lines[titles].number : sample->after_hint,
    };
    for (size_t i = sample->count; i-- > titles;) {
        struct text rest = sample->lines[i].text;
        struct text text = text_split(&rest, '#');
        text = text_trim(text);
        size_t at = span_without(text, sample->separators);
        if (at < text.length)
            layout->separator = text.data[at];
    }
    for (enum input_field field = 0; field < INPUT_FIELDS; field++) {
        size_t number = input_options->columns[field].number;
        layout->columns[field] = number ? number - 1 : CSV_LAYOUT_NO_COLUMN;
    }
    if (!input_options->columns[INPUT_NAME].given) {
        layout->columns[INPUT_NAME] = 0;
        enum input_field second =
            sample->sink->rules->layer == STORE_PREMIUM_LIST ? INPUT_PREMIUM : INPUT_REASON;
        if (reserved && !input_options->columns[second].given)
            layout->columns[second] = 1;
    }
    return titles;
}

static void warn_of(const struct sample *sample, size_t index, const char *taken_for)
{
    const struct line *line = &sample->lines[index];
    sink_warn(sample->sink, "line %" PRIu64 ": took %s for %s", line->number,
              sink_quote(sample->sink, line->text).text, taken_for);
}

static bool choose(struct csv_layout *layout, struct sample *sample, struct error *error)
{
    const struct input_options *input_options = sample->sink->input_options;
    struct candidate best = {0};
    if (input_options->format != INPUT_LIST)
        best = best_candidate(sample);
    size_t titles = best.index;
    if (best.filled > 0 && is_header(sample, &best)) {
        *layout = best.layout;
        if (best.name_twice) {
            error_set(error, "two columns are headed as the name; use --column name=NUMBER");
            return lines_blame(layout->header_line, error);
        }
        if (!best.has_name)
            warn_of(sample, best.index, "the header");
    } else {
        titles = lay_out_list(layout, sample);
        if (best.has_name && best.index == titles)
            warn_of(sample, titles,
                    "a name; if it is a header use --format csv, and if not, "
                    "--format list");
    }
    for (size_t i = 0; i < titles; i++)
        warn_of(sample, i, "a title");
    return sample->count == 0 || check_wishes(layout, input_options, error);
}

bool csv_layout_detect(struct csv_layout *layout, struct lines *lines,
                       struct csv_row_splitter *splitter, struct sink *sink, struct error *error)
{
    struct sample sample = {.sink = sink, .splitter = splitter, .separators = SEPARATORS};
    bool found = take_sample(&sample, lines, error) && choose(layout, &sample, error);
    for (size_t i = 0; i < sample.count; i++)
        free((char *)sample.lines[i].text.data);
    return found;
}
