#include "common/input/name_file.h"

struct reading {
    const struct csv_options *options;
    csv_name_visitor *visit;
    void *context;
};

static bool read_rows(const struct reading *reading, struct csv_table *table, struct error *error)
{
    enum lines_result result;
    while ((result = csv_table_next(table, error)) == LINES_READ)
        if (table->records.row.filled > 0 &&
            !csv_table_names(table, reading->visit, reading->context, error))
            return lines_blame(table->records.line.number, error);
    return result == LINES_END;
}

static bool read_file(void *context, struct source *source, struct error *error)
{
    const struct reading *reading = context;
    struct lines *lines = lines_new(source, NULL, error);
    struct csv_table *table = lines ? csv_table_open(lines, reading->options, error) : NULL;
    bool read = table && read_rows(reading, table, error);
    csv_table_close(table);
    lines_free(lines);
    return read;
}

bool name_file_read(const char *path, const struct csv_options *options, csv_name_visitor *visit,
                    void *context, struct error *error)
{
    struct reading reading = {options, visit, context};
    struct source *source = source_open(path, error);
    bool read = source && source_each_file(source, read_file, &reading, error);
    source_close(source);
    return read || error_prefix(error, "%s", source_title(path));
}
