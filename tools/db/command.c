#include "tools/db/command.h"

#include <stdarg.h>
#include <stdio.h>

#include "lookup/variants.h"
#include "store/map_guard.h"

struct store *command_open(const char *directory, enum store_mode mode, struct error *error)
{
    struct store *store = map_guard_open(COMMAND_PROGRAM, directory, mode, error);
    if (store)
        store_set_variant_compiler(store, variants_compile);
    return store;
}

void command_say(const char *format, ...)
{
    char line[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    fprintf(stderr, COMMAND_PROGRAM ": %s\n", line);
}

struct command_time command_time(utc_t time)
{
    struct command_time shown = {"-"};
    if (utc_is_valid(time)) {
        struct writer writer = writer_on(shown.text, sizeof shown.text);
        utc_write(&writer, time);
        writer_string(&writer);
    }
    return shown;
}
