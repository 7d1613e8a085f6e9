#include "tools/db/import_tables.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/input/source.h"
#include "lookup/variants.h"
#include "store/import.h"
#include "store/map_guard.h"

static bool read_file(const char *path, struct writer *all, struct variant_table *table,
                      struct error *error)
{
    const char *slash = strrchr(path, '/');
    const size_t start = all->length;
    struct source *source = source_open(path, error);
    size_t count = 1;
    bool done = source != NULL;
    while (done && count > 0) {
        done = all->length < all->capacity
                   ? source_read(source, all->data + all->length, all->capacity - all->length,
                                 &count, error)
                   : error_set(error, "a zone's IDN tables can have %zu MiB together",
                               all->capacity >> 20);
        all->length += done ? count : 0;
    }
    source_close(source);
    *table = (struct variant_table){text_of(slash ? slash + 1 : source_title(path)),
                                    text_after(writer_written(all), start)};
    return done || error_prefix(error, "%s", source_title(path));
}

/* Nothing is stored that the server could not compile. */
static bool describe(const struct variant_table *tables, size_t count, struct error *error)
{
    struct variant_rules *rules = variants_compile(tables, count, error);
    if (!rules)
        return false;
    for (size_t i = 0; i < count; i++) {
        const struct idn_table *table = variants_table(rules, i);
        printf("%.*s: %zu character%s and %zu variant set%s\n", TEXT_ARGS(tables[i].title),
               table->listed, command_plural(table->listed), table->variant_sets,
               command_plural(table->variant_sets));
    }
    rules->free(rules);
    return true;
}

static bool store_tables(const struct command *command, const struct variant_table *tables,
                         struct error *error)
{
    struct import_counts counts;
    struct store *store = command_open(command->database, STORE_CREATE, error);
    struct import *import =
        store ? import_begin(store, &command->rules.zone, STORE_IDN_TABLES, error) : NULL;
    bool done = import && import_add_tables(import, tables, command->operand_count, error) &&
                import_stage(import, clock_utc(), NULL, NULL, &counts, error) &&
                import_commit(import, "", error);
    import_free(import);
    map_guard_close(store);
    return done;
}

bool import_tables(const struct command *command, struct error *error)
{
    const size_t count = command->operand_count;
    const bool dry_run = command->rules.dry_run;
    struct variant_table tables[VARIANT_MAX_TABLES] = {0};
    if (count > COUNT_OF(tables))
        return error_set(error, "a zone can have at most %zu IDN tables", COUNT_OF(tables));
    struct writer all = writer_on(malloc(VARIANT_MAX_TABLE_BYTES), VARIANT_MAX_TABLE_BYTES);
    bool done = all.data || error_system(error, "cannot read the IDN tables");
    for (size_t i = 0; done && i < count; i++)
        done = read_file(command->operands[i], &all, &tables[i], error);
    done =
        done && describe(tables, count, error) && (dry_run || store_tables(command, tables, error));
    free(all.data);
    if (done)
        printf("%s: %s %zu IDN table%s%s\n", name_string(&command->rules.zone),
               dry_run ? "read" : "imported", count, command_plural(count),
               dry_run ? "; nothing was written" : "");
    return done;
}
