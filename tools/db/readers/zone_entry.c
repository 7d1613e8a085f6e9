#include "tools/db/readers/zone_entry.h"

struct text zone_entry_word(struct text *rest)
{
    *rest = text_trim(*rest);
    struct text word = {rest->data, 0};
    while (word.length < rest->length && !text_is_blank(rest->data[word.length]))
        word.length++;
    *rest = text_after(*rest, word.length);
    return word;
}

static bool says_failed(struct text line)
{
    return text_starts_with(line, TEXT("; Transfer failed")) ||
           text_starts_with(line, TEXT(";; ERROR:"));
}

bool zone_entry_is_from_dig(struct text line)
{
    return says_failed(line) || text_starts_with(line, TEXT("; <<>> DiG")) ||
           text_starts_with(line, TEXT(";; AXFR for")) ||
           text_starts_with(line, TEXT(";; communications error")) ||
           text_starts_with(line, TEXT(";; connection timed out"));
}

static bool note_comment(struct zone_entry *entry, struct text line, struct error *error)
{
    entry->is_transfer |= zone_entry_is_from_dig(line);
    entry->is_summed_up |=
        text_starts_with(line, TEXT(";; XFR size")) || text_starts_with(line, TEXT(";; Received"));
    return !says_failed(line) || error_set(error, "the zone transfer failed; do it again");
}

/* Appends a line to the entry, less its comment and brackets. */
static bool append_line(struct writer *entry, struct text line, bool *bracketed,
                        struct error *error)
{
    bool quoted = false;
    for (size_t i = 0; i < line.length && (quoted || line.data[i] != ';'); i++) {
        char c = line.data[i];
        if (c == '\\' && i + 1 < line.length) {
            writer_bytes(entry, line.data + i++, 2);
            continue;
        }
        quoted ^= c == '"';
        if (!quoted && (c == '(' || c == ')')) {
            if (*bracketed == (c == '('))
                return error_set(error, "the brackets do not pair up");
            *bracketed = c == '(';
            c = ' ';
        }
        writer_byte(entry, (uint8_t)c);
    }
    writer_byte(entry, ' ');
    if (entry->overflow)
        return error_set(error, "the record is longer than the limit of %d bytes",
                         LINES_MAX_LENGTH);
    return !quoted || error_set(error, "a quote is not closed");
}

enum lines_result zone_entry_next(struct zone_entry *entry, struct lines *lines,
                                  struct error *error)
{
    entry->text = writer_on(entry->buffer, sizeof entry->buffer - 1);
    bool bracketed = false;
    enum lines_result result = lines_next(lines, &entry->line, error);
    for (struct line line = entry->line; result == LINES_READ;) {
        if ((text_starts_with(line.text, TEXT(";")) && !note_comment(entry, line.text, error)) ||
            !append_line(&entry->text, line.text, &bracketed, error))
            return LINES_BAD;
        entry->line.unterminated = line.unterminated;
        entry->line.guessed |= line.guessed;
        if (!bracketed)
            break;
        result = lines_next(lines, &line, error);
    }
    if (result == LINES_END && bracketed) {
        error_set(error, "a bracket is never closed; is the file truncated?");
        return LINES_BAD;
    }
    while (entry->text.length > 0 && text_is_blank(entry->buffer[entry->text.length - 1]))
        entry->text.length--;
    entry->is_summed_up &= entry->text.length == 0;
    return result;
}
