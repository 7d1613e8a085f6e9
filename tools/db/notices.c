#include "tools/db/notices.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define SPARE_LINES 8

static size_t room_for_lines(const struct notices *notices)
{
    return (sizeof notices->lines - notices->length) / NOTICES_MAX_LINE;
}

bool notices_is_full(const struct notices *notices)
{
    return room_for_lines(notices) < SPARE_LINES;
}

void notices_add(struct notices *notices, const char *format, ...)
{
    if (room_for_lines(notices) == 0)
        return;
    char *line = notices->lines + notices->length;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, NOTICES_MAX_LINE, format, arguments);
    va_end(arguments);
    notices->length += strlen(line) + 1;
}

void notices_print(struct notices *notices)
{
    for (size_t at = 0; at < notices->length; at += strlen(notices->lines + at) + 1)
        fprintf(stderr, "dchk-db: %s\n", notices->lines + at);
    notices->length = 0;
}
