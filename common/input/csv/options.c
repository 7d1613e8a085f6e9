#include "common/input/csv/options.h"

#include <stdarg.h>
#include <stdio.h>

#include "common/input/lines.h"

void csv_warn(const struct csv_options *options, uint64_t line, const char *format, ...)
{
    struct error warning;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning.message, sizeof warning.message, format, arguments);
    va_end(arguments);
    lines_blame(line, &warning);
    options->warn(options->context, warning.message);
}

bool csv_doubt(const struct csv_options *options, struct error *error)
{
    if (!options->force)
        return error_set(error, "%s; if the file is right, import it with --force", error->message);
    options->warn(options->context, error->message);
    return true;
}

struct error_quoted csv_quote(const struct csv_options *options, struct text text)
{
    return options->has_secrets ? (struct error_quoted){"(text that may be an authInfo)"}
                                : error_quote(text);
}
