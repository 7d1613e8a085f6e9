/* The feed's messages, as docs/feed-format.md lays them out. */
#pragma once

#include "store/repl_source.h"

#define FEED_MESSAGE_FORMAT 2 /* the newest; each message has the oldest that can hold it */

/* Under a broker's default limit of 1 MiB. */
#define FEED_MESSAGE_MAX (REPL_SOURCE_MAX_PART + 128)

enum feed_message_kind {
    FEED_MESSAGE_CHANGES = 1,
    FEED_MESSAGE_SNAPSHOT, /* announces one whose parts are all there */
    FEED_MESSAGE_PART      /* of a snapshot or a generation */
};

struct feed_message_part {
    uint64_t epoch;
    uint64_t object; /* a generation's id, or a snapshot's, which is never as small as those */
    uint32_t index;
    struct text content;
};

struct feed_message {
    enum feed_message_kind kind;
    union {
        struct fleet_batch batch;
        struct fleet_snapshot snapshot;
        struct feed_message_part part;
    };
};

struct text feed_message_pack(const struct feed_message *message, char buffer[FEED_MESSAGE_MAX]);

/* Checks the bytes, and that they are of that kind. The message's texts point into them. */
bool feed_message_unpack(struct text bytes, enum feed_message_kind kind,
                         struct feed_message *message, struct error *error);
