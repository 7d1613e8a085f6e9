#include "server/data/feed/filler.h"

#include <inttypes.h>

#define PARTS_PER_WRITE 8 /* about 2 MB */
#define PART_WAIT_MS 5
#define SNAPSHOT_WAIT_MS 100

void filler_free(struct filler *filler)
{
    download_pause(&filler->download);
    broker_free(&filler->broker);
}

static void start_download(struct filler *filler, uint64_t epoch, uint64_t object)
{
    download_pause(&filler->download);
    filler->download = (struct download){
        .broker = &filler->broker, .log = filler->log, .epoch = epoch, .object = object};
}

/* Whatever it has written of a generation that is not whole is tidied away. */
static void give_up_copy(struct filler *filler)
{
    download_pause(&filler->download);
    filler->copy.source_id = 0;
    filler->tidy = (struct tidy){0};
}

static bool find_snapshot(struct filler *filler, struct fleet_snapshot *snapshot,
                          struct error *error)
{
    natsMsg *stored = NULL;
    if (!broker_reach(&filler->broker, error) ||
        !broker_get_snapshot(&filler->broker, &stored, error))
        return false;
    if (!stored)
        return error_set(error, "the broker has no snapshot of the fleet %s yet",
                         filler->broker.fleet);
    struct message message;
    bool sound = message_unpack(broker_bytes(stored), MESSAGE_SNAPSHOT, &message, error);
    natsMsg_Destroy(stored);
    if (!sound)
        return error_prefix(error, "cannot use the newest snapshot");
    *snapshot = message.snapshot;
    return snapshot->id != filler->spent || error_set(error, "a newer snapshot is needed");
}

static bool load_parts(struct filler *filler, const struct fleet_snapshot *snapshot,
                       struct error *error)
{
    struct store *store = filler->store;
    uint32_t last_zone = 0;
    while (filler->download.parts < snapshot->parts && !feed_is_stopping()) {
        struct text entries;
        if (!download_next(&filler->download, SNAPSHOT_WAIT_MS, &entries, error))
            return false;
        if (!entries.data)
            continue;
        if (!node_begin(store, error))
            return false;
        enum node_outcome outcome = node_load(store, entries, &last_zone, error);
        bool is_last = filler->download.parts == snapshot->parts;
        if (is_last)
            node_loaded(store, snapshot);
        bool stored = node_end(store, outcome == NODE_TAKEN, error);
        if (outcome == NODE_REFUSED || (stored && is_last))
            filler->spent = snapshot->id;
        if (!stored)
            return false;
    }
    return true;
}

bool filler_load(struct filler *filler, struct error *error)
{
    struct store *store = filler->store;
    struct fleet_snapshot snapshot = {0};
    give_up_copy(filler);
    if (!find_snapshot(filler, &snapshot, error) || !node_begin(store, error) ||
        !node_end(store, node_forget(store, error), error) || !tidy_all(store, error))
        return false;
    feed_say(filler->log, "filling from a snapshot");
    start_download(filler, snapshot.start.epoch, snapshot.id);
    bool loaded = load_parts(filler, &snapshot, error);
    download_pause(&filler->download);
    return loaded;
}

bool filler_has_work(const struct filler *filler)
{
    return filler->tidy.stage != TIDY_DONE || node_lacks(filler->store, 0);
}

static bool start_copy(struct filler *filler, struct error *error)
{
    struct store *store = filler->store;
    struct node_copy copy;
    if (!node_begin(store, error) || !node_end(store, node_start_copy(store, &copy, error), error))
        return false;
    filler->copy = copy;
    start_download(filler, node_mark(store).epoch, copy.source_id);
    return true;
}

/* Stores these blocks, and those of further parts that have come already. */
static bool copy_parts(struct filler *filler, struct text blocks, struct error *error)
{
    struct error ignored; /* the download has paused, and its next step tries again */
    for (size_t count = 1; blocks.data; count++) {
        if (node_copy_blocks(filler->store, &filler->copy, blocks, error) != NODE_TAKEN)
            return false;
        if (count == PARTS_PER_WRITE || filler->copy.whole ||
            !download_next(&filler->download, 0, &blocks, &ignored))
            break;
    }
    return true;
}

static bool go_on_copying(struct filler *filler, struct error *error)
{
    struct store *store = filler->store;
    if (!node_lacks(store, filler->copy.source_id)) { /* a newer import has replaced it */
        give_up_copy(filler);
        return true;
    }
    struct text blocks;
    if (!download_next(&filler->download, PART_WAIT_MS, &blocks, error))
        return false;
    if (!blocks.data)
        return true;
    if (!node_begin(store, error) || !node_end(store, copy_parts(filler, blocks, error), error)) {
        give_up_copy(filler);
        return false;
    }
    if (filler->copy.whole) {
        download_pause(&filler->download);
        filler->copy.source_id = 0;
    }
    return true;
}

static bool switch_over(struct filler *filler, struct error *error)
{
    struct store *store = filler->store;
    if (!node_begin(store, error) || !node_end(store, node_switch(store, error), error))
        return false;
    filler->tidy = (struct tidy){0};
    feed_say(filler->log, "serving the source's data as of entry %" PRIu64,
             node_mark(store).position);
    return true;
}

bool filler_step(struct filler *filler, bool may_switch, struct error *error)
{
    if (filler->copy.source_id != 0)
        return go_on_copying(filler, error);
    if (may_switch && node_can_switch(filler->store))
        return switch_over(filler, error);
    if (filler->tidy.stage != TIDY_DONE)
        return tidy_step(filler->store, &filler->tidy, error);
    return !node_lacks(filler->store, 0) || start_copy(filler, error);
}
