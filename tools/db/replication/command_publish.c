/* dchk-db publish: sends the journal to the stream of changes, and keeps the data stream current.
 */
#include <stdlib.h>

#include "store/map_guard.h"
#include "tools/db/command.h"
#include "tools/db/replication/fencing.h"
#include "tools/db/replication/snapshot_upload.h"

#define DEFAULT_KEEP ((uint64_t)1 << 30)
#define POLL (2 * CLOCK_MILLISECOND) /* a look at an unchanged database costs next to nothing */
#define RETRY (250 * CLOCK_MILLISECOND)
#define CONFIRM_ENTRIES 8192 /* keeps the write that forgets them short */

struct publisher {
    const struct feed_settings *settings;
    struct store *store;
    struct broker broker;
    struct feed_log log;
    struct fencing fencing;

    struct snapshot_upload_progress progress;
    int64_t sent_time;
    utc_t synced;
    uint64_t confirmed;
    int64_t confirm_time;

    struct snapshot_upload upload;
    char entries[REPL_SOURCE_MAX_PART];
    char packed[FEED_MESSAGE_MAX];
};

static bool resume(struct publisher *publisher, struct error *error)
{
    struct broker *broker = &publisher->broker;
    int64_t replicas = (int64_t)publisher->settings->replicas;
    if (!broker_reach(broker, error) ||
        !broker_make_stream(broker, BROKER_CHANGES, (int64_t)publisher->upload.keep, replicas,
                            error) ||
        !broker_make_stream(broker, BROKER_DATA, -1, replicas, error)) {
        fencing_restart_wait(&publisher->fencing);
        return false;
    }
    struct fencing_place place;
    if (!fencing_find_place(&publisher->fencing, &place, error))
        return false;
    publisher->progress.mark = place.mark;
    publisher->progress.sequence = place.sequence;
    publisher->confirmed = place.confirmed;
    publisher->sent_time = 0;
    snapshot_upload_reset(&publisher->upload);
    return true;
}

static bool send_changes(struct publisher *publisher, bool *worked, struct error *error)
{
    struct snapshot_upload_progress *progress = &publisher->progress;
    struct writer entries = writer_on(publisher->entries, sizeof publisher->entries);
    struct feed_message message = {.kind = FEED_MESSAGE_CHANGES};
    if (!repl_source_read(publisher->store, &progress->mark, UINT64_MAX, &entries, &message.batch,
                          error))
        return false;
    *worked = message.batch.count > 0;
    if (!*worked && publisher->sent_time != 0 && clock_steady() - publisher->sent_time < FEED_TICK)
        return true;

    struct text bytes = feed_message_pack(&message, publisher->packed);
    uint64_t sequence = progress->sequence;
    if (!broker_reach(&publisher->broker, error))
        return false;
    if (!broker_publish(&publisher->broker, broker_changes_subject(&publisher->broker).text, bytes,
                        &sequence, error)) {
        /* A node may have stumbled over a message of somebody else's. */
        publisher->upload.wants_snapshot = true;
        return false;
    }
    *progress = (struct snapshot_upload_progress){message.batch.end, sequence,
                                                  progress->bytes + bytes.length};
    publisher->sent_time = clock_steady();
    publisher->fencing.has_published = true;
    if (message.batch.synced != UTC_NONE)
        publisher->synced = message.batch.synced;
    return !*worked || snapshot_upload_notice_imports(&publisher->upload, error);
}

/* Not after every message, since this takes the write lock and waits for the disk. */
static bool confirm(struct publisher *publisher, struct error *error)
{
    const struct fleet_mark *mark = &publisher->progress.mark;
    if (mark->position - publisher->confirmed < CONFIRM_ENTRIES &&
        clock_steady() - publisher->confirm_time < FEED_TICK / 2)
        return true;
    publisher->confirmed = mark->position;
    publisher->confirm_time = clock_steady();
    return feed_check_database(publisher->store, error) &&
           repl_source_confirm(publisher->store, mark, publisher->synced, error);
}

/* Returns at the first failure, or when it is told to stop. */
static bool publish(struct publisher *publisher, struct error *error)
{
    bool sent = false;
    if (!resume(publisher, error) || !send_changes(publisher, &sent, error))
        return false;
    feed_say(&publisher->log, "publishing");
    feed_print_log(&publisher->log);
    while (!feed_is_stopping()) {
        bool uploaded = false;
        if (!send_changes(publisher, &sent, error) || !confirm(publisher, error) ||
            !snapshot_upload_step(&publisher->upload, &publisher->progress, &uploaded, error))
            return false;
        if (!sent && !uploaded)
            feed_pause(POLL);
    }
    return repl_source_confirm(publisher->store, &publisher->progress.mark, publisher->synced,
                               error);
}

static bool run(struct publisher *publisher, const struct command *command, struct error *error)
{
    if (!broker_init(&publisher->broker, &command->feed, error) ||
        !(publisher->store = command_open(command->database, STORE_WRITE, error)) ||
        !repl_source_attach(publisher->store, error))
        return false;
    publisher->fencing = (struct fencing){.store = publisher->store,
                                          .broker = &publisher->broker,
                                          .log = &publisher->log,
                                          .force = command->rules.force};
    if (!fencing_check(&publisher->fencing, error))
        return false;
    publisher->settings = &command->feed;
    publisher->synced = UTC_NONE;
    publisher->upload.store = publisher->store;
    publisher->upload.broker = &publisher->broker;
    publisher->upload.keep = command->feed.keep > 0 ? command->feed.keep : DEFAULT_KEEP;

    while (!feed_is_stopping() && !publish(publisher, error)) {
        if (publisher->fencing.is_replaced || !feed_check_database(publisher->store, error))
            return false;
        feed_say(&publisher->log, "%s; trying again", error->message);
        feed_print_log(&publisher->log);
        feed_pause(RETRY);
    }
    return true;
}

bool command_publish(const struct command *command, struct error *error)
{
    struct publisher *publisher = calloc(1, sizeof *publisher);
    if (!publisher)
        return error_system(error, "cannot start");
    feed_catch_signals();
    bool done = run(publisher, command, error);
    snapshot_upload_free(&publisher->upload);
    map_guard_close(publisher->store);
    broker_free(&publisher->broker);
    broker_shut_down();
    free(publisher);
    return done;
}
