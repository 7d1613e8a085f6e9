/* One connection to NATS, and the fleet's two streams in JetStream. No call waits for long. */
#pragma once

#include <nats/nats.h>

#include "tools/db/replication/feed.h"

#define BROKER_WAIT_MS 2000

enum broker_stream {
    BROKER_CHANGES, /* the journal */
    BROKER_DATA     /* snapshots and generations */
};

struct broker_name {
    char text[FEED_MAX_NAME + 64];
};

struct broker {
    const char *fleet;
    natsOptions *options;
    natsConnection *connection;
    jsCtx *jetstream;
    natsSubscription *retired; /* see broker_retire() */
};

/* Checks the settings and reads the files that they name. broker_free() follows in any case. */
bool broker_init(struct broker *broker, const struct feed_settings *settings, struct error *error);
void broker_free(struct broker *broker);

/* Ends the library's threads, after the last broker_free(). */
void broker_shut_down(void);

/* Connects if need be. The calls below are for when this has just succeeded. */
bool broker_reach(struct broker *broker, struct error *error);

struct broker_name broker_stream_name(const struct broker *broker, enum broker_stream stream);
struct broker_name broker_changes_subject(const struct broker *broker);
struct broker_name broker_snapshot_subject(const struct broker *broker);
struct broker_name broker_part_subject(const struct broker *broker, uint64_t epoch,
                                       uint64_t object);

/* Makes the stream or brings it up to date. max_bytes is -1 for no limit, replicas 0 for any. */
bool broker_make_stream(struct broker *broker, enum broker_stream stream, int64_t max_bytes,
                        int64_t replicas, struct error *error);

/* With a count for each subject. For jsStreamInfo_Destroy(); NULL on failure. */
jsStreamInfo *broker_describe_data(struct broker *broker, struct error *error);

/* The numbers of the messages in the stream of changes. If it is empty, first is past last. */
struct broker_range {
    uint64_t first;
    uint64_t last;
    uint64_t holes; /* messages that somebody has deleted from between them */
};

bool broker_changes_range(struct broker *broker, struct broker_range *range, struct error *error);

#define BROKER_ANY_SEQUENCE UINT64_MAX

/*
 * Has the message stored, if the number of the stream's last is *sequence, and sets that to the
 * message's own. The broker checks and stores in one step, so of two publishers only one succeeds.
 */
bool broker_publish(struct broker *broker, const char *subject, struct text bytes,
                    uint64_t *sequence, struct error *error);

/* Removes all but the last `keep` messages of a subject in the data stream. */
bool broker_purge(struct broker *broker, const char *subject, uint64_t keep, struct error *error);

/* For natsMsg_Destroy(). Where there is no such message they succeed, and give NULL. */
bool broker_get_change(struct broker *broker, uint64_t sequence, natsMsg **message,
                       struct error *error);
bool broker_get_snapshot(struct broker *broker, natsMsg **message, struct error *error);

/*
 * Ends a subscription, and frees it as soon as that is safe. Until broker_free_retired() has
 * succeeded, no other may be made.
 */
void broker_retire(struct broker *broker, natsSubscription *subscription);
bool broker_free_retired(struct broker *broker, struct error *error);

/* Fills the error with the library's reason, and returns false. */
bool broker_fail(const char *what, natsStatus status, struct error *error);

static inline struct text broker_bytes(const natsMsg *message)
{
    const char *data = natsMsg_GetData(message);
    return data ? (struct text){data, (size_t)natsMsg_GetDataLength(message)} : TEXT("");
}
