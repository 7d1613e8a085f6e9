#include "tools/db/replication/consumer.h"

#define HEARTBEAT (5 * CLOCK_SECOND) /* flow control needs one */

void consumer_close(struct consumer *consumer)
{
    /* The broker removes its side by itself, some seconds after the subscription has ended. */
    if (consumer->subscription)
        broker_retire(consumer->broker, consumer->subscription);
    consumer->subscription = NULL;
}

static natsStatus try_to_open(struct consumer *consumer, const char *stream,
                              jsConsumerConfig config, jsOptions *call)
{
    struct broker *broker = consumer->broker;
    natsInbox *inbox = NULL;
    natsStatus status = natsInbox_Create(&inbox);
    config.DeliverSubject = inbox;
    if (status == NATS_OK)
        status = natsConnection_SubscribeSync(&consumer->subscription, broker->connection, inbox);
    if (status == NATS_OK)
        status = js_AddConsumer(NULL, broker->jetstream, stream, &config, call, NULL);
    natsInbox_Destroy(inbox);
    return status;
}

bool consumer_open(struct consumer *consumer, struct broker *broker, enum broker_stream stream,
                   const char *subject, uint64_t sequence, struct error *error)
{
    *consumer = (struct consumer){.broker = broker};
    jsConsumerConfig config;
    jsConsumerConfig_Init(&config);
    config.FilterSubject = subject;
    config.DeliverPolicy = js_DeliverByStartSequence;
    config.OptStartSeq = sequence > 0 ? sequence : 1;
    config.AckPolicy = js_AckNone;
    config.MaxDeliver = 1;
    config.FlowControl = true;
    config.Heartbeat = HEARTBEAT;
    config.MemoryStorage = true;
    config.Replicas = 1;
    /*
     * For minutes after a server has died, its cluster still gives it a share of the new consumers,
     * and those are never heard of. So the first tries are short.
     */
    natsStatus status = NATS_TIMEOUT;
    jsOptions call;
    jsOptions_Init(&call);
    for (call.Wait = BROKER_WAIT_MS / 16; status == NATS_TIMEOUT && call.Wait <= BROKER_WAIT_MS;
         call.Wait *= 2) {
        if (!broker_free_retired(broker, error))
            return false;
        status = try_to_open(consumer, broker_stream_name(broker, stream).text, config, &call);
        if (status == NATS_OK)
            return true;
        broker_fail("subscribe", status, error);
        consumer_close(consumer);
    }
    return false;
}

/* Skips the broker's heartbeats, and answers its flow control, which asks whether we keep up. */
static natsStatus next_message(struct consumer *consumer, int64_t milliseconds, natsMsg **message)
{
    natsStatus status = NATS_OK;
    while (status == NATS_OK && (status = natsSubscription_NextMsg(message, consumer->subscription,
                                                                   milliseconds)) == NATS_OK) {
        const char *reply = natsMsg_GetReply(*message);
        if (text_starts_with(text_of(reply), TEXT("$JS.ACK.")))
            break;
        if (reply)
            status = natsConnection_Publish(consumer->broker->connection, reply, NULL, 0);
        natsMsg_Destroy(*message);
        *message = NULL;
    }
    return status;
}

bool consumer_receive(struct consumer *consumer, int64_t milliseconds,
                      struct consumer_delivery *delivery, struct error *error)
{
    *delivery = (struct consumer_delivery){0};
    natsMsg *message = NULL;
    jsMsgMetaData *facts = NULL;
    natsStatus status = next_message(consumer, milliseconds, &message);
    if (status == NATS_OK)
        status = natsMsg_GetMetaData(&facts, message);
    bool is_next = status == NATS_OK && facts->Sequence.Consumer == consumer->received + 1;
    if (is_next) {
        consumer->received++;
        *delivery = (struct consumer_delivery){message, facts->Sequence.Stream, facts->NumPending};
    } else {
        natsMsg_Destroy(message);
    }
    jsMsgMetaData_Destroy(facts);
    if (status != NATS_OK)
        return status == NATS_TIMEOUT || broker_fail("receive", status, error);
    return is_next || error_set(error, "a message from the broker was lost on its way");
}
