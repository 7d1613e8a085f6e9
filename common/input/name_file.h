/* Reads a file of names as `dchk-db import` does, for programs that want nothing but the names. */
#pragma once

#include "common/input/csv/table.h"

/* "-" is standard input. An error starts with the file's title and the line. */
bool name_file_read(const char *path, const struct csv_options *options, csv_name_visitor *visit,
                    void *context, struct error *error);
