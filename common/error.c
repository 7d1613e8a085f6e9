#include "common/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

#include "proto/writer.h"

__attribute__((format(printf, 2, 0))) static void compose(struct error *error, const char *format,
                                                          va_list arguments, const char *cause)
{
    /* Built aside, since the arguments may point into the message. */
    struct error composed;
    vsnprintf(composed.message, sizeof composed.message, format, arguments);
    size_t length = strlen(composed.message);
    if (*cause && length + 2 < sizeof composed.message) {
        size_t room = sizeof composed.message - length;
        snprintf(composed.message + length, room, ": %.*s", (int)room - 3, cause);
    }
    *error = composed;
}

bool error_set(struct error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    compose(error, format, arguments, "");
    va_end(arguments);
    return false;
}

bool error_system(struct error *error, const char *format, ...)
{
    int number = errno;
    va_list arguments;
    va_start(arguments, format);
    compose(error, format, arguments, strerror(number));
    va_end(arguments);
    errno = number;
    return false;
}

bool error_prefix(struct error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    compose(error, format, arguments, error->message);
    va_end(arguments);
    return false;
}

struct error_quoted error_quote(struct text text)
{
    enum {
        LONGEST_POINT = 16, /* four bytes, each escaped */
        ENDING = sizeof "...\""
    };
    struct error_quoted quoted;
    struct writer writer = writer_on(quoted.text, sizeof quoted.text);
    writer_byte(&writer, '"');
    while (text.length > 0 && writer.length + LONGEST_POINT + ENDING <= writer.capacity) {
        const char *start = text.data;
        text_next_point(&text);
        writer_printable(&writer, (struct text){start, (size_t)(text.data - start)});
    }
    writer_text(&writer, text.length > 0 ? TEXT("...\"") : TEXT("\""));
    writer_string(&writer);
    return quoted;
}
