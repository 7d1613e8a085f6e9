/* dchk-db follow: applies the stream of changes, and between them loads snapshots. */
#include <inttypes.h>

#include "store/fold.h"
#include "store/map_guard.h"
#include "tools/db/command.h"
#include "tools/db/replication/snapshot_load.h"

#define IDLE_MS 100
#define RETRY (250 * CLOCK_MILLISECOND)
#define WRITE_BYTES ((size_t)256 << 10) /* of messages in one write, and one message more */

struct follower {
    struct store *store;
    struct fold *fold;
    struct broker broker;
    struct feed_log log;
    struct snapshot_load loader;
    int64_t loader_resumes; /* after a failure, which holds up no change */

    struct consumer changes;
    bool caught_up;    /* since it subscribed, it has been at the stream's end */
    uint64_t sequence; /* of the last message that came */
    int64_t heard;     /* when that was */
    bool troubled;     /* the log's last word is that something is wrong */
};

static void unsubscribe(struct follower *follower)
{
    consumer_close(&follower->changes);
    follower->caught_up = false;
}

/* Within a write, which it ends. The error says why. */
static bool lose_place(struct follower *follower, struct error *error)
{
    struct store *store = follower->store;
    feed_say(&follower->log, "%s; no name is called available until the node has filled again",
             error->message);
    bool forgotten = repl_replica_end(store, repl_replica_forget(store, error), error);
    unsubscribe(follower);
    return forgotten;
}

/* From the last message that it has, so that it can tell at once whether that is the newest. */
static bool subscribe(struct follower *follower, struct error *error)
{
    struct broker *broker = &follower->broker;
    struct broker_range range;
    if (!broker_reach(broker, error) || !broker_changes_range(broker, &range, error))
        return false;
    uint64_t sequence = repl_replica_sequence(follower->store);
    if (sequence < range.last && range.first > range.last) {
        /* No message is left that could show whether those were changes. */
        if (!repl_replica_begin(follower->store, error))
            return false;
        error_set(error, "the broker has removed messages that this node has not seen");
        return lose_place(follower, error);
    }
    /* A stream that was made again counts from 1, and nats-server 2.11 would wait for our number.
     */
    if (sequence > range.last)
        sequence = range.last;
    bool opened = consumer_open(&follower->changes, broker, BROKER_CHANGES,
                                broker_changes_subject(broker).text, sequence, error);
    follower->heard = clock_steady();
    return opened;
}

/* A message that cannot be read is skipped. If it was a real one, the next shows a gap. */
static enum repl_replica_result apply(struct follower *follower,
                                      const struct consumer_delivery *delivery, struct error *error)
{
    struct feed_message message;
    bool is_new = delivery->sequence != follower->sequence;
    follower->sequence = delivery->sequence;
    follower->heard = clock_steady();
    if (!feed_message_unpack(broker_bytes(delivery->message), FEED_MESSAGE_CHANGES, &message,
                             error)) {
        feed_say(&follower->log, "skipping message %" PRIu64 " of the changes: %s",
                 delivery->sequence, error->message);
        return REPL_REPLICA_TAKEN;
    }
    if (repl_replica_is_past(follower->store, message.batch.end.source)) {
        feed_say(&follower->log, "ignoring a source that has been replaced; if it is to be the "
                                 "source again, start its publisher with --force");
        follower->troubled = true;
        return REPL_REPLICA_TAKEN;
    }
    enum repl_replica_result outcome = repl_replica_apply(
        follower->store, &message.batch, delivery->sequence, delivery->pending, error);
    if (outcome == REPL_REPLICA_TAKEN && delivery->pending == 0) {
        follower->caught_up = true;
        if (follower->troubled && is_new)
            feed_say(&follower->log, "following");
        follower->troubled &= !is_new;
    }
    return outcome;
}

/* Applies the message, and those that have come after it, in one write. */
static enum repl_replica_result apply_all(struct follower *follower,
                                          struct consumer_delivery delivery, struct error *error)
{
    enum repl_replica_result outcome = REPL_REPLICA_TAKEN;
    for (size_t bytes = 0; delivery.message;) {
        outcome = apply(follower, &delivery, error);
        bytes += broker_bytes(delivery.message).length + 1;
        natsMsg_Destroy(delivery.message);
        if (outcome != REPL_REPLICA_TAKEN || bytes >= WRITE_BYTES ||
            !consumer_receive(&follower->changes, 0, &delivery, error))
            break;
    }
    return outcome;
}

static bool take_changes(struct follower *follower, int64_t milliseconds, struct error *error)
{
    struct store *store = follower->store;
    struct consumer_delivery delivery;
    if (!consumer_receive(&follower->changes, milliseconds, &delivery, error))
        return false;
    if (!delivery.message)
        return clock_steady() - follower->heard < FEED_SILENCE ||
               error_set(error, "nothing has come from the source for some seconds");
    if (!feed_check_database(store, error) || !repl_replica_begin(store, error)) {
        natsMsg_Destroy(delivery.message);
        return false;
    }
    enum repl_replica_result outcome = apply_all(follower, delivery, error);
    if (outcome != REPL_REPLICA_REFUSED)
        return repl_replica_end(store, outcome == REPL_REPLICA_TAKEN, error);
    return lose_place(follower, error);
}

static void complain(struct follower *follower, const struct error *error)
{
    follower->troubled = true;
    feed_say(&follower->log, "%s; trying again", error->message);
}

static bool step(struct follower *follower, struct error *error)
{
    struct snapshot_load *loader = &follower->loader;
    if (!repl_replica_look(follower->store, error))
        return false;
    if (repl_replica_mark(follower->store).epoch == 0)
        return snapshot_load_load(loader, error);
    if (!follower->changes.subscription)
        return subscribe(follower, error);
    if (!fold_step(follower->fold, error))
        feed_say(&follower->log, "%s", error->message);
    bool rests = clock_steady() < follower->loader_resumes;
    if (!rests && !snapshot_load_step(loader, follower->caught_up, error)) {
        complain(follower, error);
        follower->loader_resumes = clock_steady() + RETRY;
        return true;
    }
    bool busy = !rests && (snapshot_load_has_work(loader) ||
                           (follower->caught_up && repl_replica_can_switch(follower->store)));
    return take_changes(follower, busy || fold_is_busy(follower->fold) ? 0 : IDLE_MS, error);
}

static bool run(struct follower *follower, const struct command *command, struct error *error)
{
    if (!broker_init(&follower->broker, &command->feed, error) ||
        !broker_init(&follower->loader.broker, &command->feed, error) ||
        !(follower->store = command_open(command->database, STORE_CREATE, error)) ||
        !(follower->fold = fold_new(follower->store, command->fold_after, error)) ||
        !repl_replica_attach(follower->store, command->rules.force, error))
        return false;
    follower->loader.store = follower->store;
    follower->loader.log = &follower->log;
    feed_catch_signals();
    while (!feed_is_stopping()) {
        bool stepped = step(follower, error);
        feed_print_log(&follower->log);
        if (stepped)
            continue;
        if (!feed_check_database(follower->store, error))
            return false;
        complain(follower, error);
        feed_print_log(&follower->log);
        unsubscribe(follower);
        feed_pause(RETRY);
    }
    return true;
}

bool command_follow(const struct command *command, struct error *error)
{
    struct follower follower = {.troubled = true};
    bool done = run(&follower, command, error);
    unsubscribe(&follower);
    snapshot_load_free(&follower.loader);
    broker_free(&follower.broker);
    broker_shut_down();
    fold_free(follower.fold);
    map_guard_close(follower.store);
    return done;
}
