#include "lookup/idn/text_table.h"

static const struct idn_condition always;

static bool take(struct text *rest, struct text word)
{
    *rest = text_trim(*rest);
    if (rest->length < word.length ||
        !text_equal_nocase((struct text){rest->data, word.length}, word))
        return false;
    *rest = text_trim(text_after(*rest, word.length));
    return true;
}

/* With or without U+, and with or without references in brackets. */
static bool take_point(struct text *rest, uint32_t *point, struct error *error)
{
    const struct text start = text_trim(*rest);
    take(rest, TEXT("U+"));
    if (!idn_take_point(rest, point))
        return error_set(error, "%s is not a code point like U+00E9", error_quote(start).text);
    if (!take(rest, TEXT("(")))
        return true;
    while (rest->length > 0 &&
           (text_is_digit(*rest->data) || *rest->data == ',' || text_is_blank(*rest->data)))
        *rest = text_after(*rest, 1);
    return take(rest, TEXT(")")) ||
           error_set(error, "%s has no list of references like (1,3)", error_quote(start).text);
}

static bool is_at_separator(struct text rest)
{
    return rest.length == 0 || (*rest.data && strchr(";,|:", *rest.data));
}

static bool take_sequence(struct text *rest, struct idn_sequence *sequence, struct error *error)
{
    sequence->length = 0;
    for (*rest = text_trim(*rest); !is_at_separator(*rest); *rest = text_trim(*rest)) {
        uint32_t point = 0;
        if (sequence->length > 0)
            take(rest, TEXT("-"));
        if (!take_point(rest, &point, error) || !idn_sequence_add(sequence, point, error))
            return false;
    }
    return true;
}

static bool read_entry(struct idn_table *table, struct text rest, struct error *error)
{
    struct idn_sequence sequence;
    if (!take_sequence(&rest, &sequence, error))
        return false;
    if (sequence.length == 0)
        return error_set(error, "the line does not start with a code point");
    if (!idn_table_list(table, &sequence, always, error))
        return false;
    while (rest.length > 0) {
        rest = text_after(rest, 1);
        if (!take_sequence(&rest, &sequence, error) ||
            (sequence.length > 0 &&
             !idn_table_map(table, &sequence, always, IDN_OTHER_TYPE, error)))
            return false;
    }
    return true;
}

/* RFC 4290 section 5 allows CR, LF and both. */
static struct text take_line(struct text *rest)
{
    struct text line = {rest->data, 0};
    while (line.length < rest->length && rest->data[line.length] != '\r' &&
           rest->data[line.length] != '\n')
        line.length++;
    *rest = text_after(*rest, line.length);
    *rest = text_after(*rest, text_starts_with(*rest, TEXT("\r\n")) ? 2 : rest->length > 0);
    return line;
}

bool text_table_read(struct idn_table *table, struct text text, struct error *error)
{
    for (size_t number = 1; text.length > 0; number++) {
        struct text line = take_line(&text);
        line = text_trim(text_split(&line, '#'));
        if (line.length == 0 || take(&line, TEXT("Reference")) || take(&line, TEXT("Version")))
            continue;
        if (!read_entry(table, line, error))
            return error_prefix(error, "line %zu", number);
    }
    return true;
}
