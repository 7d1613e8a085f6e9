#include "tools/db/readers/csv/name.h"

#include <inttypes.h>

#include "common/csv_cell.h"
#include "common/input/decoder.h"

/*
 * Any bytes are valid Windows-1252, but other code pages read that way seldom look like a western
 * word: they give symbols, or accented letters in a row. 0x80 to 0x9F are where DOS and the Mac
 * have their common letters, so the few that Windows has there do not count either.
 */
static bool looks_western(struct text name)
{
    while (name.length > 0) {
        size_t accented = 0;
        size_t plain = 0;
        size_t run = 0;
        for (struct text label = text_split(&name, '.'); label.length > 0;) {
            uint32_t point = text_next_point(&label);
            bool is_letter = point >= 0xC0 && point <= 0xFF && point != 0xD7 && point != 0xF7;
            run = is_letter ? run + 1 : 0;
            if (run > 2 || (point >= 0x80 && !is_letter))
                return false;
            accented += is_letter;
            plain += point >= 'A' && point < 0x80;
        }
        if (accented > 1 && plain == 0)
            return false;
    }
    return true;
}

/* "bÃ¼cher": UTF-8 that has been read as Windows-1252 or Latin-1, and saved again. */
static bool looks_encoded_twice(struct text name)
{
    for (uint32_t before = 0; name.length > 0;) {
        uint32_t point = text_next_point(&name);
        bool could_continue = (point >= 0x80 && point <= 0xBF) ||
                              (point >= 0x2013 && point <= 0x2122) ||
                              (before == 0xC3 && point >= 0x152 && point <= 0x2DC);
        if (before >= 0xC2 && before <= 0xEF && could_continue)
            return true;
        before = point;
    }
    return false;
}

void csv_name_note_guess(struct csv_name *names_seen, const struct line *line, struct text text,
                         const struct sink *sink)
{
    if (!line->guessed || names_seen->told_of_guess || text_is_ascii(text))
        return;
    names_seen->told_of_guess = true;
    sink_warn(sink,
              "line %" PRIu64 ": not UTF-8, so read as Windows-1252, which gives %s; if that is "
              "wrong, use --encoding",
              line->number, sink_quote(sink, text).text);
}

static bool check_encoding(struct csv_name *names_seen, const struct line *line, struct text cell,
                           const struct sink *sink, struct error *error)
{
    if (text_is_ascii(cell))
        return true;
    if (line->guessed && !looks_western(cell))
        return error_set(error,
                         "the name is not UTF-8, and as Windows-1252 it is an unlikely %s; give "
                         "the file's encoding with --encoding",
                         sink_quote(sink, cell).text);
    if (looks_encoded_twice(cell))
        return error_set(error,
                         "%s is UTF-8 that has been read in another encoding; check --encoding, "
                         "or export the file again",
                         sink_quote(sink, cell).text);
    csv_name_note_guess(names_seen, line, cell, sink);
    return true;
}

static bool has_dot(struct text text)
{
    return memchr(text.data, '.', text.length) != NULL;
}

/* Anything passes for a bare label, so look whether the first row has the name somewhere else. */
static bool check_column(const struct csv_records *records, const struct name *name,
                         const struct sink *sink, struct error *error)
{
    const struct name *zone = &sink->rules->zone;
    if (sink->input_options->columns[INPUT_NAME].given)
        return true;
    for (size_t at = 0; at < records->row.count; at++) {
        struct text cell = records->row.cells[at];
        struct name other;
        if (at == records->layout.columns[INPUT_AUTHINFO] || name_parse(&other, cell))
            continue;
        bool full = has_dot(name_text(&other));
        bool rival = at == records->layout.rival;
        if ((full || (rival && name_append(&other, zone))) && name_is_below(&other, zone) &&
            !name_equal(&other, name) && (rival || !has_dot(name_relative(&other, zone))))
            return error_set(error,
                             "the name could be %s or %s; say which with --column name=NUMBER",
                             sink_quote(sink, name_text(name)).text, sink_quote(sink, cell).text);
    }
    return true;
}

/* Whether a foreign name could be the start of one of ours. */
static bool could_be_cut(const struct csv_name *names_seen, const struct name *name,
                         const struct name *zone)
{
    for (struct text rest = name_text(name); rest.length > 0; text_split(&rest, '.'))
        if (text_starts_with(name_text(zone), rest))
            return true;
    return !has_dot(name_text(name)) || (names_seen->deep && names_seen->foreign.count == 0);
}

static void count(struct csv_name_tally *tally, const struct name *name, uint64_t line)
{
    if (tally->count++ == 0) {
        tally->name = *name;
        tally->line = line;
    }
}

bool csv_name_read(struct csv_name *names_seen, const struct csv_records *records,
                   const struct sink *sink, struct name *name, struct error *error)
{
    const struct name *zone = &sink->rules->zone;
    const struct line *line = &records->line;
    size_t column = records->layout.columns[INPUT_NAME];
    struct text cell = csv_cell_unguard(csv_row_cell(&records->row, column));
    if (cell.length == 0)
        return error_set(error, "the row has no name in column %zu", column + 1);
    if (!check_encoding(names_seen, line, cell, sink, error))
        return false;
    const char *problem = name_parse(name, cell);
    if (problem)
        return error_set(error, "%s is not a domain name: %s", sink_quote(sink, cell).text,
                         problem);

    bool suspect = false;
    if (name_is_below(name, zone)) {
        names_seen->deep = names_seen->deep || has_dot(name_relative(name, zone));
        count(&names_seen->full, name, line->number);
    } else if (has_dot(name_text(name)) || cell.data[cell.length - 1] == '.' || name->length == 0) {
        suspect = line->unterminated && names_seen->full.count > 0 &&
                  could_be_cut(names_seen, name, zone);
        count(&names_seen->foreign, name, line->number);
    } else {
        if (!name_append(name, zone))
            return error_set(error, "%s is too long for the zone", sink_quote(sink, cell).text);
        if (names_seen->labels.count == 0 && !check_column(records, name, sink, error))
            return false;
        suspect = line->unterminated && names_seen->full.count > 0 &&
                  names_seen->labels.count == 0 && sink->rules->layer == STORE_REGISTRATIONS;
        count(&names_seen->labels, name, line->number);
    }
    return !suspect || column + 1 < records->row.count || csv_name_refuse_cut(sink, cell, error);
}

bool csv_name_refuse_cut(const struct sink *sink, struct text ending, struct error *error)
{
    return error_set(error,
                     "the file seems cut short: it ends in %s, with no line end; fetch it again, "
                     "or end the line if it is whole",
                     sink_quote(sink, ending).text);
}

bool csv_name_finish(const struct csv_name *names_seen, const struct sink *sink,
                     struct error *error)
{
    const struct csv_name_tally *labels = &names_seen->labels;
    /* Reserved lists are shared between zones, and mix all forms. */
    if (labels->count == 0 ||
        (sink->rules->layer != STORE_REGISTRATIONS && names_seen->foreign.count <= labels->count))
        return true;
    if (names_seen->foreign.count > 0 && !sink->rules->allow_foreign)
        return error_set(error,
                         "line %" PRIu64 " has a bare label, and line %" PRIu64 " has %s, which "
                         "is either outside the zone or lacks its ending; write the names in "
                         "full, or skip such names with --allow-foreign",
                         labels->line, names_seen->foreign.line,
                         sink_quote(sink, name_text(&names_seen->foreign.name)).text);
    if (names_seen->full.count > 0 && sink->rules->layer == STORE_REGISTRATIONS)
        sink_warn(sink, "line %" PRIu64 ": took a bare label among full names for %s", labels->line,
                  sink_quote(sink, name_text(&labels->name)).text);
    return true;
}
