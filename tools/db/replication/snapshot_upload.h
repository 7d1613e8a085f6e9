/*
 * Keeps in the data stream what a node needs in order to fill, and nothing else: the
 * generations in use, and one snapshot from which the stream of changes can still be followed. It
 * works a message at a time, so that changes never wait for long.
 */
#pragma once

#include "tools/db/replication/broker.h"
#include "tools/db/replication/feed_message.h"

/* What has been published to the stream of changes. */
struct snapshot_upload_progress {
    struct fleet_mark mark;
    uint64_t sequence; /* of the message that ends at the mark */
    uint64_t bytes;
};

struct snapshot_upload {
    /* Set by the caller, the rest being zero. */
    struct store *store;
    struct broker *broker;
    uint64_t keep;

    bool wants_snapshot;
    struct fleet_snapshot snapshot; /* the one that is announced; its id is 0 for none */
    uint64_t snapshot_bytes;
    uint64_t bytes_at_snapshot; /* snapshot_upload_progress.bytes */
    int64_t snapshot_time;
    uint64_t holes; /* messages that somebody has deleted from among the changes */

    int64_t audit_time;
    struct repl_source_generation
        *generations; /* as of the audit; `parts` is 0 once one is there */
    size_t generation_count;

    /* The upload in progress, unless the object is 0. */
    struct feed_message_part part;
    struct repl_source_cursor cursor;
    struct fleet_snapshot coming;

    char content[REPL_SOURCE_MAX_PART];
    char packed[FEED_MESSAGE_MAX];
};

void snapshot_upload_free(struct snapshot_upload *upload);

/* Gives up the upload in progress, and looks at the broker afresh. For after any failure. */
void snapshot_upload_reset(struct snapshot_upload *upload);

/* Looks whether the database has other generations than it had. */
bool snapshot_upload_notice_imports(struct snapshot_upload *upload, struct error *error);

/* Does the next piece of work, and says whether there was any. */
bool snapshot_upload_step(struct snapshot_upload *upload,
                          const struct snapshot_upload_progress *progress, bool *worked,
                          struct error *error);
