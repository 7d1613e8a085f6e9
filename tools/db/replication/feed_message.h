/* The feed's messages, as docs/fleet.md lays them out. */
#pragma once

#include "server/store/outbox.h"

#define MESSAGE_FORMAT 1
#define MESSAGE_MAX (OUTBOX_MAX_PART + 128) /* under a broker's default limit of 1 MiB */

enum message_kind {
    MESSAGE_CHANGES = 1,
    MESSAGE_SNAPSHOT, /* announces one whose parts are all there */
    MESSAGE_PART      /* of a snapshot or a generation */
};

struct message_part {
    uint64_t epoch;
    uint64_t object; /* a generation's id, or a snapshot's, which is never as small as those */
    uint32_t index;
    struct text content;
};

struct message {
    enum message_kind kind;
    union {
        struct fleet_batch batch;
        struct fleet_snapshot snapshot;
        struct message_part part;
    };
};

struct text message_pack(const struct message *message, char buffer[MESSAGE_MAX]);

/* Checks the bytes, and that they are of that kind. The message's texts point into them. */
bool message_unpack(struct text bytes, enum message_kind kind, struct message *message,
                    struct error *error);
