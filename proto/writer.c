#include "proto/writer.h"

#include <stdarg.h>
#include <stdio.h>

void writer_number(struct writer *writer, uint64_t number)
{
    char digits[20];
    size_t start = sizeof digits;
    do {
        digits[--start] = (char)('0' + number % 10);
        number /= 10;
    } while (number > 0);
    writer_bytes(writer, digits + start, sizeof digits - start);
}

void writer_format(struct writer *writer, const char *format, ...)
{
    size_t room = writer->capacity - writer->length;
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(writer->data + writer->length, room, format, arguments);
    va_end(arguments);
    if (length < 0 || (size_t)length >= room)
        writer->overflow = true;
    else
        writer->length += (size_t)length;
}

/* Copies the ASCII at the start that needs no escape, usually all, and returns the rest. */
static struct text copy_plain(struct writer *writer, struct text text)
{
    size_t length = 0;
    for (; length < text.length; length++) {
        uint8_t c = (uint8_t)text.data[length];
        if (c < ' ' || c >= 0x80 || c == '<' || c == '>' || c == '&' || c == '"')
            break;
    }
    writer_bytes(writer, text.data, length);
    return length < text.length ? text_after(text, length) : TEXT("");
}

void writer_xml(struct writer *writer, struct text text)
{
    for (text = copy_plain(writer, text); text.length > 0; text = copy_plain(writer, text)) {
        const char *start = text.data;
        uint32_t point = text_next_point(&text);
        if (point == '<')
            WRITER_LITERAL(writer, "&lt;");
        else if (point == '>')
            WRITER_LITERAL(writer, "&gt;");
        else if (point == '&')
            WRITER_LITERAL(writer, "&amp;");
        else if (point == '"')
            WRITER_LITERAL(writer, "&quot;");
        else if (point == '\t' || point == '\n' || point == '\r')
            writer_format(writer, "&#%u;", point); /* or a parser would normalise them */
        else if (point < ' ' || point == 0xFFFE || point == 0xFFFF || point == TEXT_NOT_UTF8)
            WRITER_LITERAL(writer, "\xEF\xBF\xBD");
        else
            writer_bytes(writer, start, (size_t)(text.data - start));
    }
}

static bool is_printable(uint32_t point)
{
    bool control = point < ' ' || (point >= 0x7F && point <= 0x9F);
    bool reorders = (point >= 0x2028 && point <= 0x202E) || (point >= 0x2066 && point <= 0x2069);
    return !control && !reorders && point != '"' && point != '\\' && point != TEXT_NOT_UTF8;
}

void writer_printable(struct writer *writer, struct text text)
{
    while (text.length > 0) {
        const char *start = text.data;
        if (is_printable(text_next_point(&text)))
            writer_bytes(writer, start, (size_t)(text.data - start));
        else
            for (; start < text.data; start++)
                writer_format(writer, "\\x%02X", (uint8_t)*start);
    }
}

const char *writer_string(struct writer *writer)
{
    if (writer->length == writer->capacity) {
        writer->overflow = true;
        writer->length--;
    }
    writer->data[writer->length] = '\0';
    return writer->data;
}
