/* The parts of one snapshot or generation, from the data stream, each once and in order. */
#pragma once

#include "tools/db/replication/consumer.h"
#include "tools/db/replication/feed_message.h"

struct download {
    /* Set by the caller, the rest being zero. */
    struct broker *broker;
    struct feed_log *log;
    uint64_t epoch;
    uint64_t object;

    uint32_t parts;    /* that it has given */
    uint64_t sequence; /* of the last message seen */
    struct consumer consumer;
    natsMsg *message;
    int64_t heard;
};

/* Lets go of the subscription. The download goes on from where it was if it is asked for more. */
void download_pause(struct download *download);

/*
 * Waits for the next part, whose content lasts until the next call; its data is NULL if none came.
 * It fails, and pauses, after some seconds of silence or if the broker does.
 */
bool download_next(struct download *download, int64_t milliseconds, struct text *content,
                   struct error *error);
