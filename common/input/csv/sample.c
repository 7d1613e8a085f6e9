#include "common/input/csv/sample.h"

#include <stdlib.h>

#include "common/input/pasted.h"

/* Excel's "sep=;". */
static bool take_hint(struct csv_sample *sample, const struct line *line)
{
    struct text text = line->text;
    text = text_starts_with(text, TEXT("\"")) ? text_after(text, 1) : text;
    if (text.length < 5 || !text_equal_nocase((struct text){text.data, 4}, TEXT("sep=")) ||
        !strchr(CSV_SEPARATORS ":^~ ", text.data[4]))
        return false;
    sample->separators[0] = text.data[4];
    sample->separators[1] = '\0';
    sample->after_hint = line->number + 1;
    return true;
}

static bool has_cells(struct csv_sample *sample, const struct line *line)
{
    struct text text = pasted_trim(line->text);
    uint64_t count = 0;
    enum csv_line_kind kind = csv_line_kind_of(text, &count);
    const struct line *last = sample->count > 0 ? &sample->lines[sample->count - 1] : NULL;
    /* psql draws no + under a single column, but it indents the heading. */
    if (kind == CSV_LINE_RULE && last && last->number + 1 == line->number && !sample->ruled_line &&
        (memchr(text.data, '+', text.length) || last->text.data[0] == ' '))
        sample->ruled_line = last->number;
    if (kind != CSV_LINE_CELLS) /* "#" may head a column of row numbers */
        return text.data[0] == '#' && text.length > 1 && strchr(CSV_SEPARATORS, text.data[1]);
    while (text.length > 0 && strchr(CSV_SEPARATORS "\" ", text.data[0]))
        text = text_after(text, 1);
    return text.length > 0;
}

bool csv_sample_take(struct csv_sample *sample, struct lines *lines, struct error *error)
{
    memcpy(sample->separators, CSV_SEPARATORS, sizeof CSV_SEPARATORS);
    lines_mark(lines);
    while (sample->count < CSV_SAMPLE_LINES) {
        struct line line;
        enum lines_result result = lines_next(lines, &line, error);
        if (result == LINES_END)
            break;
        if (result != LINES_READ)
            return lines_blame(line.number, error);
        if (!has_cells(sample, &line) || (sample->count == 0 && take_hint(sample, &line)))
            continue;
        line.text.data = strndup(line.text.data, line.text.length);
        if (!line.text.data)
            return error_set(error, "out of memory");
        sample->lines[sample->count++] = line;
    }
    lines_rewind(lines);
    return true;
}

void csv_sample_deinit(struct csv_sample *sample)
{
    for (size_t i = 0; i < sample->count; i++)
        free((char *)sample->lines[i].text.data);
}

const struct csv_row *csv_sample_split(struct csv_sample *sample, size_t index, char separator)
{
    struct text text = csv_drop_comment(sample->lines[index].text, separator);
    struct error unused;
    struct csv_row *row = &sample->row;
    if (csv_row_split(sample->splitter, text, separator, row, &unused) != CSV_ROW_WHOLE)
        row->count = row->filled = 0;
    return row;
}

/* Names count most, and of two separators that do as well, the one that comes earlier. */
static size_t score_line(struct csv_sample *sample, size_t index, char separator)
{
    struct text text = sample->lines[index].text;
    const char *first = memchr(text.data, separator, text.length);
    const struct csv_row *row = first ? csv_sample_split(sample, index, separator) : NULL;
    if (!row || row->count < 2)
        return 0;
    size_t score = 1;
    for (size_t at = 0; at < row->count && score < 3; at++) {
        struct name name;
        if (csv_parse_name(row->cells[at], &name))
            score = name_is_below(&name, sample->zone) && strchr(name.text, '.') ? 3 : 2;
    }
    return score * CSV_SAMPLE_LINES * 3 * LINES_MAX_LENGTH - (size_t)(first - text.data);
}

char csv_sample_separator(struct csv_sample *sample)
{
    char best = sample->separators[0];
    size_t best_score = 0;
    for (const char *separator = sample->separators; *separator; separator++) {
        size_t score = 0;
        for (size_t i = 0; i < sample->count; i++)
            score += score_line(sample, i, *separator);
        if (score > best_score) {
            best = *separator;
            best_score = score;
        }
    }
    return best;
}

bool csv_sample_mentions_name(const struct csv_sample *sample, size_t index, const char *stops)
{
    for (const char *rest = sample->lines[index].text.data; *rest; rest += *rest != '\0') {
        struct text piece = {rest, strcspn(rest, stops)};
        struct name name;
        if (!text_is_ascii(piece) || memchr(piece.data, '.', piece.length))
            if (csv_kind_of(pasted_trim(piece), sample->zone, &name) == CSV_FULL)
                return true;
        rest += piece.length;
    }
    return false;
}

static bool is_small(struct text label)
{
    for (size_t i = 0; i < label.length; i++)
        if (text_is_digit(label.data[i]) || text_lower(label.data[i]) != label.data[i])
            return false;
    return true;
}

/* Notes the cell among those of its column, and says whether one like it was there. */
static bool is_repeat(struct text cell, uint32_t *hashes, size_t count)
{
    uint32_t hash = 0;
    for (size_t i = 0; i < cell.length; i++)
        hash = hash * 131 + (uint8_t)cell.data[i];
    hashes[count] = hash;
    while (count > 0)
        if (hashes[--count] == hash)
            return true;
    return false;
}

size_t csv_sample_profile(struct csv_sample *sample, size_t first, char separator,
                          struct csv_profile *profiles)
{
    uint32_t hashes[CSV_ROW_MAX_CELLS][CSV_SAMPLE_LINES];
    size_t width = 0;
    memset(profiles, 0, CSV_ROW_MAX_CELLS * sizeof *profiles);
    for (size_t i = first; i < sample->count; i++) {
        const struct csv_row *row = csv_sample_split(sample, i, separator);
        for (size_t at = 0; at < row->count; at++) {
            struct csv_profile *profile = &profiles[at];
            struct text cell = row->cells[at];
            struct name name;
            enum csv_kind kind = csv_kind_of(cell, sample->zone, &name);
            if (kind == CSV_EMPTY)
                continue;
            bool is_suffix = csv_is_suffix(cell, sample->zone);
            uint64_t number = 0;
            profile->counts_rows = (profile->counts_rows || profile->filled == 0) &&
                                   text_to_number(cell, INT64_MAX, &number) &&
                                   number == (uint64_t)profile->filled + 1;
            profile->kinds[kind]++;
            profile->suffixes += is_suffix;
            profile->names += kind == CSV_FULL && !is_suffix && !csv_is_name_server(&name);
            profile->small_labels += kind == CSV_LABEL && is_small(cell);
            profile->repeats += is_repeat(cell, hashes[at], (size_t)profile->filled++);
            width = at >= width ? at + 1 : width;
        }
    }
    return width;
}
