/*
 * A subject's messages from a stream, in order. It is a JetStream push consumer on a plain
 * subscription. The JetStream subscriptions of libnats 3.4 are not used, because they can crash:
 * while an ordered one is made again after a reconnect, and when subscribing times out.
 */
#pragma once

#include "tools/db/replication/broker.h"

/* Zeroed, it is closed. A broker has one open at most. */
struct consumer {
    struct broker *broker;
    natsSubscription *subscription; /* NULL if it is closed */
    uint64_t received;
};

/* Starts at the message of that number. broker_reach() has just succeeded. */
bool consumer_open(struct consumer *consumer, struct broker *broker, enum broker_stream stream,
                   const char *subject, uint64_t sequence, struct error *error);
void consumer_close(struct consumer *consumer);

struct consumer_delivery {
    natsMsg *message; /* for natsMsg_Destroy(); NULL if none came in time */
    uint64_t sequence;
    uint64_t pending; /* messages after it */
};

/* After a failure, such as a lost message, it must be closed and opened again. */
bool consumer_receive(struct consumer *consumer, int64_t milliseconds,
                      struct consumer_delivery *delivery, struct error *error);
