/*
 * The input is the feed's messages, each after its length, without their checksums. A node takes
 * them in a real database, and whatever it then serves must be sound.
 */
#include <libdeflate.h>
#include <stdlib.h>

#include "store/pack.h"
#include "store/repl_replica.h"
#include "tests/support/scratch.h"
#include "tools/db/replication/feed_message.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static char *directory;
static struct store *store;
static struct error error;

static void require(bool holds)
{
    if (!holds)
        abort();
}

static void close_node(void)
{
    store_close(store);
    scratch_free(directory);
}

static struct text seal(struct text bytes, char *buffer, size_t capacity)
{
    struct writer writer = writer_on(buffer, capacity);
    writer_text(&writer, bytes);
    pack_seal(&writer, TEXT(""));
    return writer_written(&writer);
}

/* The part of a generation is taken to be one block, again without its checksum. */
static enum repl_replica_result take_block(struct repl_replica_copy *copy, struct text content)
{
    static char block[FEED_MESSAGE_MAX];
    static char blocks[FEED_MESSAGE_MAX];
    struct writer part = writer_on(blocks, sizeof blocks);
    pack_text(&part, seal(content, block, sizeof block));
    if (copy->source_id == 0 || copy->whole)
        require(repl_replica_start_copy(store, copy, &error));
    return copy->source_id != 0
               ? repl_replica_copy_blocks(store, copy, writer_written(&part), &error)
               : REPL_REPLICA_TAKEN;
}

static enum repl_replica_result take(struct text bytes, struct repl_replica_copy *copy,
                                     uint32_t *last_zone)
{
    struct feed_message message;
    struct fleet_mark mark = repl_replica_mark(store);
    if (feed_message_unpack(bytes, FEED_MESSAGE_SNAPSHOT, &message, &error)) {
        repl_replica_loaded(store, &message.snapshot);
    } else if (feed_message_unpack(bytes, FEED_MESSAGE_PART, &message, &error)) {
        return mark.epoch == 0 ? repl_replica_load(store, message.part.content, last_zone, &error)
                               : take_block(copy, message.part.content);
    } else if (feed_message_unpack(bytes, FEED_MESSAGE_CHANGES, &message, &error)) {
        struct fleet_batch *batch = &message.batch;
        batch->end.digest ^=
            libdeflate_crc32(mark.digest, batch->entries.data, batch->entries.length);
        return repl_replica_apply(store, batch, 1, 0, &error);
    }
    return REPL_REPLICA_TAKEN;
}

static bool is_found(void *zone, const struct name *name, const struct domain *domain,
                     struct error *failure)
{
    (void)domain;
    struct domain found;
    enum store_result finding = store_lookup(store, zone, name, &found, failure);
    return finding == STORE_REGISTERED || finding == STORE_RESERVED;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!store) {
        directory = scratch_new();
        store = store_open(directory, STORE_CREATE, &error);
        require(store && repl_replica_attach(store, false, &error) && atexit(close_node) == 0);
    }
    static char buffer[FEED_MESSAGE_MAX];
    struct unpack input = {.rest = {(const char *)data, size}};
    struct repl_replica_copy copy = {0};
    uint32_t last_zone = 0;
    enum repl_replica_result outcome = REPL_REPLICA_TAKEN;
    require(repl_replica_begin(store, &error));
    while (outcome == REPL_REPLICA_TAKEN && input.rest.length > 0 && !input.failed) {
        outcome = take(seal(unpack_text(&input), buffer, sizeof buffer), &copy, &last_zone);
        require(outcome != REPL_REPLICA_FAILED);
        if (outcome == REPL_REPLICA_TAKEN && repl_replica_can_switch(store))
            require(repl_replica_switch(store, &error));
    }

    size_t count = 0;
    const struct store_zone *zones = store_zones(store, &count);
    for (size_t i = 0; i < count; i++)
        for (enum store_layer layer = STORE_REGISTRATIONS; layer <= STORE_RESERVED_LIST; layer++)
            require(store_walk(store, &zones[i], layer, is_found, (void *)&zones[i], &error));
    repl_replica_end(store, false, &error);
    return 0;
}
