#include "store/generation_writer.h"

#include <stdlib.h>

/* Bytes of blocks in one write: few enough that a live change hardly notices the wait. */
#define BATCH ((size_t)2 << 20)

struct generation_writer {
    struct store *store;
    struct generation generation; /* its count of blocks is 0 until the last is finished */
    struct block_builder builder;
    struct writer batch; /* blocks that await writing, each after its length */
    char batch_bytes[BATCH + 2 * (BLOCK_MAX + 4)];
};

struct generation_writer *generation_writer_new(struct store *store, struct error *error)
{
    struct generation_writer *writer = calloc(1, sizeof *writer);
    if (!writer) {
        error_system(error, "cannot write the names");
        return NULL;
    }
    if (!store_write_begin(store, error) ||
        !store_write_end(store, store_new_id(store, &writer->generation.id, error), error)) {
        free(writer);
        return NULL;
    }
    writer->store = store;
    writer->builder.generation = writer->generation.id;
    writer->batch = writer_on(writer->batch_bytes, sizeof writer->batch_bytes);
    return writer;
}

uint32_t generation_writer_id(const struct generation_writer *writer)
{
    return writer->generation.id;
}

static void finish_block(struct generation_writer *writer)
{
    char buffer[BLOCK_MAX];
    struct writer block = writer_on(buffer, sizeof buffer);
    block_finish(&writer->builder, &block);
    pack_text(&writer->batch, writer_written(&block));
}

void generation_writer_add(struct generation_writer *writer, struct text key, struct text record)
{
    while (!block_add(&writer->builder, key, record))
        finish_block(writer);
    writer->generation.names++;
}

bool generation_writer_is_full(const struct generation_writer *writer)
{
    return writer->batch.length >= BATCH;
}

static bool write_batch(struct generation_writer *writer, struct error *error)
{
    struct lmdb_env *lmdb = &writer->store->lmdb;
    if (!lmdb_env_reserve(lmdb, writer->batch.length, error))
        return false;
    struct unpack batch = {.rest = writer_written(&writer->batch)};
    for (struct block block; block_open(&block, unpack_text(&batch));)
        if (!generation_append(lmdb, &block, block.ordinal + 1 == writer->generation.blocks, error))
            return false;
    writer->batch.length = 0;
    return true;
}

bool generation_writer_flush(struct generation_writer *writer, struct error *error)
{
    return store_write_begin(writer->store, error) &&
           store_write_end(writer->store, write_batch(writer, error), error);
}

bool generation_writer_finish(struct generation_writer *writer, struct generation *generation,
                              struct error *error)
{
    finish_block(writer);
    writer->generation.blocks = writer->builder.ordinal;
    *generation = writer->generation;
    return generation_writer_flush(writer, error);
}
