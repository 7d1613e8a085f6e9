#include "store/table_files.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "store/pack.h"

#define PIECE (RECORD_MAX - 1)
#define LENGTH_BYTES 4 /* in front of each title and each table */

static bool add_pieces(struct sorter *sorter, struct text rest, struct error *error)
{
    for (unsigned number = 0; rest.length > 0; number++) {
        char key[sizeof "ffffffff"];
        char buffer[RECORD_MAX];
        struct text piece = {rest.data, rest.length < PIECE ? rest.length : PIECE};
        snprintf(key, sizeof key, "%08x", number);
        if (!sorter_add(sorter, text_of(key), record_pack_text(piece, buffer), error))
            return false;
        rest = text_after(rest, piece.length);
    }
    return true;
}

bool table_files_add(struct sorter *sorter, const struct variant_table *tables, size_t count,
                     struct error *error)
{
    size_t size = 1;
    for (size_t i = 0; i < count; i++)
        size += tables[i].title.length + tables[i].bytes.length + 2 * LENGTH_BYTES;
    if (count > VARIANT_MAX_TABLES || size > VARIANT_MAX_TABLE_BYTES)
        return error_set(error, "a zone can have at most %d IDN tables, of %zu MiB together",
                         VARIANT_MAX_TABLES, VARIANT_MAX_TABLE_BYTES >> 20);
    struct writer all = writer_on(malloc(size), size);
    if (!all.data)
        return error_system(error, "cannot store the IDN tables");
    for (size_t i = 0; i < count; i++) {
        pack_fixed(&all, tables[i].title.length, LENGTH_BYTES);
        writer_text(&all, tables[i].title);
        pack_fixed(&all, tables[i].bytes.length, LENGTH_BYTES);
        writer_text(&all, tables[i].bytes);
    }
    bool done = add_pieces(sorter, writer_written(&all), error);
    free(all.data);
    return done;
}

static bool join_pieces(struct lmdb_env *lmdb, const struct generation *generation,
                        struct writer *all, struct error *error)
{
    struct generation_scan scan;
    if (!generation_seek(&scan, lmdb, generation, TEXT(""), error))
        return false;
    while (!scan.ended) {
        writer_text(all, record_text(scan.record));
        if (!generation_next(&scan, error))
            return false;
    }
    return true;
}

static struct variant_rules *compile_all(struct lmdb_env *lmdb, const struct writer *all,
                                         variant_compiler *compile, struct error *error)
{
    struct variant_table tables[VARIANT_MAX_TABLES];
    size_t count = 0;
    struct unpack input = {.rest = writer_written(all)};
    for (; input.rest.length > 0 && !input.failed && count < VARIANT_MAX_TABLES; count++) {
        tables[count].title = unpack_bytes(&input, unpack_fixed(&input, LENGTH_BYTES));
        tables[count].bytes = unpack_bytes(&input, unpack_fixed(&input, LENGTH_BYTES));
    }
    if (!all->overflow && count > 0 && unpack_done(&input))
        return compile(tables, count, error);
    lmdb_env_damaged(lmdb, "the IDN tables cannot be read", error);
    return NULL;
}

struct variant_rules *table_files_compile(struct lmdb_env *lmdb,
                                          const struct generation *generation,
                                          variant_compiler *compile, struct error *error)
{
    if (!compile) {
        error_set(error, "%s: this program cannot use a zone's IDN tables", lmdb->directory);
        return NULL;
    }
    size_t size = generation->names < VARIANT_MAX_TABLE_BYTES / PIECE
                      ? (generation->names + 1) * PIECE
                      : VARIANT_MAX_TABLE_BYTES;
    struct writer all = writer_on(malloc(size), size);
    struct variant_rules *rules = NULL;
    if (!all.data)
        lmdb_env_fail(lmdb, ENOMEM, error);
    else if (join_pieces(lmdb, generation, &all, error))
        rules = compile_all(lmdb, &all, compile, error);
    free(all.data);
    return rules;
}
