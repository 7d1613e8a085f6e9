/*
 * Keeps the data stream stocked with what a node needs in order to fill, and with nothing else: the
 * generations in use, and one snapshot from which the stream of changes can still be followed. It
 * works a message at a time, so that changes never wait for long.
 */
#pragma once

#include "server/data/feed/broker.h"
#include "server/data/feed/message.h"

/* What has been published to the stream of changes. */
struct stock_progress {
    struct fleet_mark mark;
    uint64_t sequence; /* of the message that ends at the mark */
    uint64_t bytes;
};

struct stock {
    /* Set by the caller, the rest being zero. */
    struct store *store;
    struct broker *broker;
    uint64_t keep;

    bool wants_snapshot;
    struct fleet_snapshot snapshot; /* the one that is announced; its id is 0 for none */
    uint64_t snapshot_bytes;
    uint64_t bytes_at_snapshot; /* stock_progress.bytes */
    int64_t snapshot_time;
    uint64_t holes; /* messages that somebody has deleted from among the changes */

    int64_t audit_time;
    struct outbox_generation *generations; /* as of the audit; `parts` is 0 once one is there */
    size_t generation_count;

    /* The upload in progress, unless the object is 0. */
    struct message_part part;
    struct outbox_cursor cursor;
    struct fleet_snapshot coming;

    char content[OUTBOX_MAX_PART];
    char packed[MESSAGE_MAX];
};

void stock_free(struct stock *stock);

/* Gives up the upload in progress, and looks at the broker afresh. For after any failure. */
void stock_reset(struct stock *stock);

/* Looks whether the database has other generations than it had. */
bool stock_notice_imports(struct stock *stock, struct error *error);

/* Does the next piece of work, and says whether there was any. */
bool stock_step(struct stock *stock, const struct stock_progress *progress, bool *worked,
                struct error *error);
