/* dchk-db publish: sends the journal to the stream of changes, and has the data stream stocked. */
#include <inttypes.h>
#include <stdlib.h>

#include "store/map_guard.h"
#include "tools/db/command.h"
#include "tools/db/replication/snapshot_upload.h"

#define DEFAULT_KEEP ((uint64_t)1 << 30)
#define POLL (2 * CLOCK_MILLISECOND) /* a look at an unchanged database costs next to nothing */
#define RETRY (250 * CLOCK_MILLISECOND)
#define CONFIRM_ENTRIES 8192 /* keeps the write that forgets them short */
#define MAX_STRAYS 1000      /* messages of others at the stream's end, which are stepped over */

struct publisher {
    const struct feed_settings *settings;
    struct store *store;
    struct broker broker;
    struct feed_log log;
    bool may_take_over; /* from another source that has fallen silent */
    bool superseded;    /* by another source: the one failure that is final */
    uint64_t other_sequence;
    int64_t other_time; /* since when another source's last message has had that number */

    struct snapshot_upload_progress progress;
    int64_t sent_time;
    utc_t synced;
    uint64_t confirmed;
    int64_t confirm_time;

    struct snapshot_upload upload;
    char entries[REPL_SOURCE_MAX_PART];
    char packed[FEED_MESSAGE_MAX];
};

/* Finds the mark of the last message from any source; its epoch is 0 if there is none. */
static bool read_stream_end(struct publisher *publisher, struct fleet_mark *mark,
                            struct error *error)
{
    jsStreamInfo *info = broker_describe(&publisher->broker, BROKER_CHANGES, error);
    if (!info)
        return false;
    uint64_t first = info->State.Msgs > 0 ? info->State.FirstSeq : UINT64_MAX;
    uint64_t last = publisher->progress.sequence = info->State.LastSeq;
    jsStreamInfo_Destroy(info);

    *mark = (struct fleet_mark){0};
    for (uint64_t at = last; mark->epoch == 0 && at >= first && last - at < MAX_STRAYS; at--) {
        natsMsg *stored = NULL;
        struct feed_message message;
        if (!broker_get_change(&publisher->broker, at, &stored, error))
            return false;
        if (stored &&
            feed_message_unpack(broker_bytes(stored), FEED_MESSAGE_CHANGES, &message, error))
            *mark = message.batch.end;
        natsMsg_Destroy(stored);
    }
    return true;
}

/* Two sources would make the nodes fill from each in turn, and an old one would turn them back. */
static bool check_other_source(struct publisher *publisher, struct error *error)
{
    if (!publisher->may_take_over) {
        publisher->superseded = true;
        return error_set(error, "another database has become the source of this fleet; to make "
                                "this one the source again, use --force");
    }
    if (publisher->other_sequence != publisher->progress.sequence) {
        publisher->other_sequence = publisher->progress.sequence;
        publisher->other_time = clock_steady();
    }
    return clock_steady() - publisher->other_time > FEED_SILENCE ||
           error_set(error, "the fleet has another source; waiting for it to fall silent");
}

/* Moves the mark up to the stream's end, and says whether the journal leads there. */
static bool leads_to(struct publisher *publisher, struct fleet_mark *mark,
                     const struct fleet_mark *end, bool *leads, struct error *error)
{
    *leads = mark->epoch != 0 && mark->epoch == end->epoch;
    while (*leads && mark->position < end->position) {
        struct writer entries = writer_on(publisher->entries, sizeof publisher->entries);
        struct fleet_batch batch;
        if (!repl_source_read(publisher->store, mark, end->position, &entries, &batch, error))
            return false;
        *mark = batch.end;
        *leads = batch.count > 0;
    }
    *leads = *leads && mark->position == end->position && mark->digest == end->digest;
    return true;
}

/* The stream, not the database, knows what has been published: a crash may come between the two. */
static bool resume(struct publisher *publisher, struct error *error)
{
    struct broker *broker = &publisher->broker;
    int64_t replicas = (int64_t)publisher->settings->replicas;
    struct fleet_mark *mark = &publisher->progress.mark;
    struct fleet_mark end;
    bool leads = false;
    if (!broker_reach(broker, error) ||
        !broker_make_stream(broker, BROKER_CHANGES, (int64_t)publisher->upload.keep, replicas,
                            error) ||
        !broker_make_stream(broker, BROKER_DATA, -1, replicas, error) ||
        !read_stream_end(publisher, &end, error) ||
        !repl_source_published(publisher->store, mark, error) ||
        (end.epoch != 0 && end.source != mark->source && !check_other_source(publisher, error)))
        return false;
    publisher->confirmed = mark->position;
    if (!leads_to(publisher, mark, &end, &leads, error))
        return false;
    if (!leads) {
        publisher->confirmed = 0;
        if (!repl_source_restart(publisher->store, mark, error))
            return false;
        feed_say(&publisher->log, "starting the journal afresh; every node will fill");
    }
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
    uint64_t sequence = 0;
    if (!broker_reach(&publisher->broker, error) ||
        !broker_publish(&publisher->broker, broker_changes_subject(&publisher->broker).text, bytes,
                        &sequence, error))
        return false;
    if (sequence != progress->sequence + 1) {
        publisher->upload.wants_snapshot = true; /* in case a node has stumbled over it */
        return error_set(error, "message %" PRIu64 " of the changes is not the expected one",
                         progress->sequence + 1);
    }
    *progress = (struct snapshot_upload_progress){message.batch.end, sequence,
                                                  progress->bytes + bytes.length};
    publisher->sent_time = clock_steady();
    publisher->may_take_over = false;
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
        bool stocked = false;
        if (!send_changes(publisher, &sent, error) || !confirm(publisher, error) ||
            !snapshot_upload_step(&publisher->upload, &publisher->progress, &stocked, error))
            return false;
        if (!sent && !stocked)
            feed_pause(POLL);
    }
    return repl_source_confirm(publisher->store, &publisher->progress.mark, publisher->synced,
                               error);
}

static bool run(struct publisher *publisher, const struct command *command, struct error *error)
{
    struct fleet_mark mark;
    if (!broker_init(&publisher->broker, &command->feed, error) ||
        !(publisher->store = command_open(command->database, STORE_WRITE, error)) ||
        !repl_source_attach(publisher->store, error) ||
        !repl_source_published(publisher->store, &mark, error))
        return false;
    publisher->settings = &command->feed;
    publisher->may_take_over = mark.source == 0 || command->rules.force;
    publisher->synced = UTC_NONE;
    publisher->upload.store = publisher->store;
    publisher->upload.broker = &publisher->broker;
    publisher->upload.keep = command->feed.keep > 0 ? command->feed.keep : DEFAULT_KEEP;

    while (!feed_is_stopping() && !publish(publisher, error)) {
        if (publisher->superseded || !feed_check_database(publisher->store, error))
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
