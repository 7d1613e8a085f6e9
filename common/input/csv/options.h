/* What the reader of a list or of CSV is told by its caller. */
#pragma once

#include "common/error.h"
#include "common/input/csv/columns.h"
#include "proto/name.h"

enum csv_purpose {
    CSV_REGISTRATIONS,
    CSV_RESERVED, /* any cell that could be a label is taken for one */
    CSV_PREMIUM
};

struct csv_options {
    struct name zone; /* it is added to bare labels; the root for names of any zone */
    enum csv_purpose purpose;
    const struct input_column *columns; /* one for each field, or NULL */
    bool is_list;                       /* there is no header and no title */
    bool has_header;                    /* a first line that could be one is one */
    bool keeps_bad_names;               /* they are passed on as text, and are no error */
    bool allow_foreign;
    bool force;       /* doubts are only warnings */
    bool has_secrets; /* also set on finding a column of authInfos */
    void (*warn)(void *context, const char *message);
    void *context;
};

static inline const struct input_column *csv_options_column(const struct csv_options *options,
                                                            enum input_field field)
{
    static const struct input_column none;
    return options->columns ? &options->columns[field] : &none;
}

void csv_warn(const struct csv_options *options, uint64_t line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Fails with the error that is set, or only warns of it if the options say `force`. */
bool csv_doubt(const struct csv_options *options, struct error *error);

/* error_quote(), unless the file has secrets: a shifted row can put one in any cell. */
struct error_quoted csv_quote(const struct csv_options *options, struct text text);
