#include "tools/db/replication/snapshot_load.h"

#include <inttypes.h>

#define PARTS_PER_WRITE 8 /* about 2 MB */
#define PART_WAIT_MS 5
#define SNAPSHOT_WAIT_MS 100

void snapshot_load_free(struct snapshot_load *loader)
{
    download_pause(&loader->download);
    broker_free(&loader->broker);
}

static void start_download(struct snapshot_load *loader, uint64_t epoch, uint64_t object)
{
    download_pause(&loader->download);
    loader->download = (struct download){
        .broker = &loader->broker, .log = loader->log, .epoch = epoch, .object = object};
}

/* Whatever it has written of a generation that is not whole is garbage, and is collected. */
static void give_up_copy(struct snapshot_load *loader)
{
    download_pause(&loader->download);
    loader->copy.source_id = 0;
    loader->gc = (struct gc){0};
}

static bool find_snapshot(struct snapshot_load *loader, struct fleet_snapshot *snapshot,
                          struct error *error)
{
    natsMsg *stored = NULL;
    if (!broker_reach(&loader->broker, error) ||
        !broker_get_snapshot(&loader->broker, &stored, error))
        return false;
    if (!stored)
        return error_set(error, "the broker has no snapshot of the fleet %s yet",
                         loader->broker.fleet);
    struct feed_message message;
    bool sound = feed_message_unpack(broker_bytes(stored), FEED_MESSAGE_SNAPSHOT, &message, error);
    natsMsg_Destroy(stored);
    if (!sound)
        return error_prefix(error, "cannot use the newest snapshot");
    *snapshot = message.snapshot;
    if (repl_replica_is_past(loader->store, snapshot->start.source))
        return error_set(error, "the newest snapshot is from a source that has been replaced");
    return snapshot->id != loader->spent || error_set(error, "a newer snapshot is needed");
}

static bool load_parts(struct snapshot_load *loader, const struct fleet_snapshot *snapshot,
                       struct error *error)
{
    struct store *store = loader->store;
    uint32_t last_zone = 0;
    while (loader->download.parts < snapshot->parts && !feed_is_stopping()) {
        struct text entries;
        if (!download_next(&loader->download, SNAPSHOT_WAIT_MS, &entries, error))
            return false;
        if (!entries.data)
            continue;
        if (!repl_replica_begin(store, error))
            return false;
        enum repl_replica_result outcome = repl_replica_load(store, entries, &last_zone, error);
        bool is_last = loader->download.parts == snapshot->parts;
        if (is_last)
            repl_replica_loaded(store, snapshot);
        bool stored = repl_replica_end(store, outcome == REPL_REPLICA_TAKEN, error);
        if (outcome == REPL_REPLICA_REFUSED || (stored && is_last))
            loader->spent = snapshot->id;
        if (!stored)
            return false;
    }
    return true;
}

bool snapshot_load_load(struct snapshot_load *loader, struct error *error)
{
    struct store *store = loader->store;
    struct fleet_snapshot snapshot = {0};
    give_up_copy(loader);
    if (!find_snapshot(loader, &snapshot, error) || !repl_replica_begin(store, error) ||
        !repl_replica_end(store, repl_replica_forget(store, error), error) || !gc_all(store, error))
        return false;
    feed_say(loader->log, "filling from a snapshot");
    feed_print_log(loader->log);
    start_download(loader, snapshot.start.epoch, snapshot.id);
    bool loaded = load_parts(loader, &snapshot, error);
    download_pause(&loader->download);
    return loaded;
}

bool snapshot_load_has_work(const struct snapshot_load *loader)
{
    return loader->gc.stage != GC_DONE || repl_replica_lacks(loader->store, 0);
}

static bool start_copy(struct snapshot_load *loader, struct error *error)
{
    struct store *store = loader->store;
    struct repl_replica_copy copy;
    if (!repl_replica_begin(store, error) ||
        !repl_replica_end(store, repl_replica_start_copy(store, &copy, error), error))
        return false;
    loader->copy = copy;
    start_download(loader, repl_replica_mark(store).epoch, copy.source_id);
    return true;
}

/* Stores these blocks, and those of further parts that have come already. */
static bool copy_parts(struct snapshot_load *loader, struct text blocks, struct error *error)
{
    struct error ignored; /* the download has paused, and its next step tries again */
    for (size_t count = 1; blocks.data; count++) {
        if (repl_replica_copy_blocks(loader->store, &loader->copy, blocks, error) !=
            REPL_REPLICA_TAKEN)
            return false;
        if (count == PARTS_PER_WRITE || loader->copy.whole ||
            !download_next(&loader->download, 0, &blocks, &ignored))
            break;
    }
    return true;
}

static bool go_on_copying(struct snapshot_load *loader, struct error *error)
{
    struct store *store = loader->store;
    if (!repl_replica_lacks(store, loader->copy.source_id)) { /* a newer import has replaced it */
        give_up_copy(loader);
        return true;
    }
    struct text blocks;
    if (!download_next(&loader->download, PART_WAIT_MS, &blocks, error))
        return false;
    if (!blocks.data)
        return true;
    if (!repl_replica_begin(store, error) ||
        !repl_replica_end(store, copy_parts(loader, blocks, error), error)) {
        give_up_copy(loader);
        return false;
    }
    if (loader->copy.whole) {
        download_pause(&loader->download);
        loader->copy.source_id = 0;
    }
    return true;
}

static bool switch_over(struct snapshot_load *loader, struct error *error)
{
    struct store *store = loader->store;
    if (!repl_replica_begin(store, error) ||
        !repl_replica_end(store, repl_replica_switch(store, error), error))
        return false;
    loader->gc = (struct gc){0};
    feed_say(loader->log, "serving the source's data as of entry %" PRIu64,
             repl_replica_mark(store).position);
    return true;
}

bool snapshot_load_step(struct snapshot_load *loader, bool may_switch, struct error *error)
{
    if (loader->copy.source_id != 0)
        return go_on_copying(loader, error);
    if (may_switch && repl_replica_can_switch(loader->store))
        return switch_over(loader, error);
    if (loader->gc.stage != GC_DONE)
        return gc_step(loader->store, &loader->gc, error);
    return !repl_replica_lacks(loader->store, 0) || start_copy(loader, error);
}
