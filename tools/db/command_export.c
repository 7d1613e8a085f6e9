#include "tools/db/command.h"

#include <stdlib.h>
#include <unistd.h>

#include "common/csv_cell.h"
#include "common/progress.h"
#include "proto/domain_write.h"
#include "store/map_guard.h"
#include "tools/db/readers/status_list.h"

#define MOST_PER_DOMAIN (256 << 10) /* several times the largest record, escaped */
#define FLUSH_AT (64 << 10)

struct export
{
    const struct store_zone *zone;
    bool iris;
    uint64_t written;
    uint64_t total;
    struct progress progress;
    struct writer out;
    char statuses[MOST_PER_DOMAIN];
    char buffer[FLUSH_AT + MOST_PER_DOMAIN];
};

/* The order of the columns. The first five are those of the plain input. */
static const enum input_field columns[] = {
    INPUT_NAME,
    INPUT_STATUS,
    INPUT_FIRST_TIME + DOMAIN_CREATED,
    INPUT_FIRST_TIME + DOMAIN_DELEGATED,
    INPUT_FIRST_TIME + DOMAIN_EXPIRES,
    INPUT_FIRST_TIME + DOMAIN_UPDATED,
    INPUT_REASON,
};

static void end_cell(struct writer *out, size_t column)
{
    writer_byte(out, column + 1 < COUNT_OF(columns) ? ',' : '\n');
}

static void write_row(struct export *export, const struct name *name, const struct domain *domain)
{
    struct writer *out = &export->out;
    struct writer statuses = writer_on(export->statuses, sizeof export->statuses);
    status_list_write(&statuses, domain);
    for (size_t i = 0; i < COUNT_OF(columns); i++) {
        if (columns[i] == INPUT_NAME)
            csv_cell_write(out, name_text(name));
        else if (columns[i] == INPUT_STATUS)
            csv_cell_write(out, writer_written(&statuses));
        else if (columns[i] == INPUT_REASON)
            csv_cell_write(out, status_list_reason(domain));
        else if (domain->times[columns[i] - INPUT_FIRST_TIME] != UTC_NONE)
            utc_write(out, domain->times[columns[i] - INPUT_FIRST_TIME]);
        end_cell(out, i);
    }
}

static bool flush(struct export *export, struct error *error)
{
    struct writer *out = &export->out;
    if (out->overflow)
        return error_set(error, "a record is too large to write");
    if (fwrite(out->data, 1, out->length, stdout) != out->length)
        return error_system(error, "cannot write the export");
    out->length = 0;
    if (!isatty(STDOUT_FILENO))
        progress_show(&export->progress, "Exporting", export->written, export->written,
                      export->total);
    return true;
}

static bool write_domain(void *context, const struct name *name, const struct domain *domain,
                         struct error *error)
{
    struct export *export = context;
    if (export->iris) {
        domain_write(&export->out, &export->zone->name, IRIS_CLASS_DOMAIN_NAME, name, domain);
        writer_byte(&export->out, '\n');
    } else {
        write_row(export, name, domain);
    }
    export->written++;
    return export->out.length < FLUSH_AT || flush(export, error);
}

static bool write_layer(struct export *export, struct store *store, const struct sink_rules *rules,
                        struct error *error)
{
    const struct store_zone *zone = store_zone_named(store, &rules->zone);
    if (!zone)
        return error_set(error, "there is no zone %s; `dchk-db status` lists the zones",
                         name_string(&rules->zone));
    export->zone = zone;
    export->total = rules->layer == STORE_RESERVED_LIST ? zone->reserved : zone->names;
    struct writer *out = &export->out;
    if (export->iris)
        WRITER_LITERAL(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                            "<serialization xmlns=\"" IRIS_NAMESPACE "\">\n");
    for (size_t i = 0; !export->iris && i < COUNT_OF(columns); i++) {
        writer_text(out, input_field_name(columns[i]));
        end_cell(out, i);
    }
    if (!store_walk(store, zone, rules->layer, write_domain, export, error))
        return false;
    if (export->iris)
        WRITER_LITERAL(out, "</serialization>\n");
    return flush(export, error);
}

bool command_export(const struct command *command, struct error *error)
{
    struct export *export = calloc(1, sizeof *export);
    if (!export)
        return error_set(error, "out of memory");
    export->iris = command->input_options.format == INPUT_IRIS;
    export->out = writer_on(export->buffer, sizeof export->buffer);
    progress_init(&export->progress, stderr);

    struct store *store = command_open(command->database, STORE_READ, error);
    bool done = store && store_read_begin(store, error);
    if (done) {
        done = write_layer(export, store, &command->rules, error);
        store_read_end(store);
    }
    progress_clear(&export->progress);
    map_guard_close(store);
    free(export);
    return done;
}
