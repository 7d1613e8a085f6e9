#include "common/csv_cell.h"

static bool is_one_of(char c, const char *set)
{
    return c != '\0' && strchr(set, c) != NULL;
}

/*
 * Spreadsheets look past blanks. Looking past apostrophes too is what makes the guard reversible.
 */
static bool needs_guard(struct text text)
{
    while (text.length > 0 && is_one_of(text.data[0], "' "))
        text = text_after(text, 1);
    return text.length > 0 && is_one_of(text.data[0], "=+-@\t\r\n");
}

static bool needs_quotes(struct text text)
{
    for (size_t i = 0; i < text.length; i++)
        if (is_one_of(text.data[i], "\",;|\t\r\n"))
            return true;
    return text_trim(text).length != text.length;
}

void csv_cell_write(struct writer *writer, struct text text)
{
    bool quoted = needs_quotes(text);
    if (quoted)
        writer_byte(writer, '"');
    if (needs_guard(text))
        writer_byte(writer, '\'');
    for (size_t i = 0; i < text.length; i++) {
        if (text.data[i] == '"')
            writer_byte(writer, '"');
        writer_bytes(writer, text.data + i, 1);
    }
    if (quoted)
        writer_byte(writer, '"');
}

struct text csv_cell_unguard(struct text cell)
{
    return text_starts_with(cell, TEXT("'")) && needs_guard(cell) ? text_after(cell, 1) : cell;
}
