#include "tools/db/replication/broker.h"

#include <inttypes.h>
#include <stdio.h>

#include "tools/db/replication/broker_login.h"

enum {
    WAIT_MS = 2000,
    RECONNECT_MS = 250,
    MISSED_PINGS = 3,
    CLUSTER_REPLICAS = 3
};

#define CONSUMER_HEARTBEAT (5 * CLOCK_SECOND) /* flow control needs one */

static const char *const stream_words[] = {[BROKER_CHANGES] = "changes", [BROKER_DATA] = "data"};

static bool fail(const char *what, natsStatus status, struct error *error)
{
    /* The library's own text is the fuller one, after the place in its source: "(js.c:12): ". */
    natsStatus last = NATS_OK;
    const char *text = nats_GetLastError(&last);
    const char *detail = text && last == status ? strstr(text, "): ") : NULL;
    return error_set(error, "cannot %s: %s", what,
                     error_quote(text_of(detail ? detail + 3 : natsStatus_GetText(status))).text);
}

/* Without a handler the library prints these. What matters of them fails a later call. */
static void ignore_error(natsConnection *connection, natsSubscription *subscription,
                         natsStatus status, void *context)
{
    (void)connection;
    (void)subscription;
    (void)status;
    (void)context;
}

bool broker_init(struct broker *broker, const struct feed_settings *settings, struct error *error)
{
    *broker = (struct broker){.fleet = settings->fleet ? settings->fleet : "dchkd"};
    natsStatus status = natsOptions_Create(&broker->options);
    natsOptions *options = broker->options;
    if (status != NATS_OK || (status = natsOptions_SetName(options, "dchk-db")) != NATS_OK)
        return fail("set up libnats", status, error);
    natsOptions_SetTimeout(options, WAIT_MS);
    natsOptions_SetWriteDeadline(options, WAIT_MS);
    natsOptions_SetPingInterval(options, WAIT_MS);
    natsOptions_SetMaxPingsOut(options, MISSED_PINGS);
    natsOptions_SetMaxReconnect(options, -1);
    natsOptions_SetReconnectWait(options, RECONNECT_MS);
    natsOptions_SetFailRequestsOnDisconnect(options, true);
    natsOptions_SetSendAsap(options, true);
    natsOptions_SetErrorHandler(options, ignore_error, NULL);
    return broker_login_configure(options, settings, error);
}

static void disconnect(struct broker *broker)
{
    jsCtx_Destroy(broker->jetstream);
    natsConnection_Destroy(broker->connection);
    broker->jetstream = NULL;
    broker->connection = NULL;
}

void broker_free(struct broker *broker)
{
    disconnect(broker);
    natsOptions_Destroy(broker->options);
}

void broker_shut_down(void)
{
    nats_CloseAndWait(WAIT_MS);
}

bool broker_reach(struct broker *broker, struct error *error)
{
    /* Once connected, the library finds its own way back, also to servers that it has learnt of. */
    if (broker->jetstream && !natsConnection_IsClosed(broker->connection))
        return natsConnection_Status(broker->connection) == NATS_CONN_STATUS_CONNECTED ||
               error_set(error, "the connection to the broker is lost");
    disconnect(broker);
    jsOptions options;
    jsOptions_Init(&options);
    options.Wait = WAIT_MS;
    natsStatus status = natsConnection_Connect(&broker->connection, broker->options);
    if (status == NATS_OK)
        status = natsConnection_JetStream(&broker->jetstream, broker->connection, &options);
    return status == NATS_OK || fail("connect to the broker", status, error);
}

static struct broker_name compose(const struct broker *broker, char separator, const char *rest)
{
    struct broker_name name;
    snprintf(name.text, sizeof name.text, "%.*s%c%.50s", FEED_MAX_NAME, broker->fleet, separator,
             rest);
    return name;
}

static struct broker_name stream_name(const struct broker *broker, enum broker_stream stream)
{
    return compose(broker, '-', stream_words[stream]);
}

struct broker_name broker_changes_subject(const struct broker *broker)
{
    return compose(broker, '.', "changes");
}

struct broker_name broker_snapshot_subject(const struct broker *broker)
{
    return compose(broker, '.', "data.snapshot");
}

struct broker_name broker_part_subject(const struct broker *broker, uint64_t epoch, uint64_t object)
{
    char rest[48];
    snprintf(rest, sizeof rest, "data.%016" PRIx64 ".%016" PRIx64, epoch, object);
    return compose(broker, '.', rest);
}

static natsStatus add_stream(struct broker *broker, enum broker_stream stream, int64_t max_bytes,
                             int64_t replicas)
{
    struct broker_name name = stream_name(broker, stream);
    struct broker_name subject =
        stream == BROKER_CHANGES ? broker_changes_subject(broker) : compose(broker, '.', "data.>");
    const char *subjects[] = {subject.text};
    jsStreamConfig config;
    jsStreamConfig_Init(&config);
    config.Name = name.text;
    config.Subjects = subjects;
    config.SubjectsLen = 1;
    config.Storage = js_FileStorage;
    config.MaxBytes = max_bytes;
    config.Replicas = replicas > 0 ? replicas : CLUSTER_REPLICAS;

    jsErrCode code = 0;
    natsStatus status = js_AddStream(NULL, broker->jetstream, &config, NULL, &code);
    if (status == NATS_OK || replicas > 0 || code != JSStreamReplicasNotSupportedErr)
        return status;
    config.Replicas = 1; /* the broker is a lone server */
    return js_AddStream(NULL, broker->jetstream, &config, NULL, &code);
}

bool broker_make_stream(struct broker *broker, enum broker_stream stream, int64_t max_bytes,
                        int64_t replicas, struct error *error)
{
    jsStreamInfo *info = NULL;
    jsErrCode code = 0;
    struct broker_name name = stream_name(broker, stream);
    natsStatus status = js_GetStreamInfo(&info, broker->jetstream, name.text, NULL, &code);
    if (status == NATS_NOT_FOUND) {
        status = add_stream(broker, stream, max_bytes, replicas);
    } else if (status == NATS_OK) {
        jsStreamConfig config = *info->Config;
        config.MaxBytes = max_bytes > 0 ? max_bytes : config.MaxBytes;
        config.Replicas = replicas > 0 ? replicas : config.Replicas;
        if (config.MaxBytes != info->Config->MaxBytes || config.Replicas != info->Config->Replicas)
            status = js_UpdateStream(NULL, broker->jetstream, &config, NULL, &code);
    }
    jsStreamInfo_Destroy(info);
    return status == NATS_OK || fail("set up the streams in JetStream", status, error);
}

jsStreamInfo *broker_describe(struct broker *broker, enum broker_stream stream, struct error *error)
{
    jsOptions options;
    jsOptions_Init(&options);
    options.Stream.Info.SubjectsFilter = ">";
    jsStreamInfo *info = NULL;
    struct broker_name name = stream_name(broker, stream);
    natsStatus status = js_GetStreamInfo(&info, broker->jetstream, name.text, &options, NULL);
    if (status != NATS_OK) {
        fail("ask the broker about a stream", status, error);
        return NULL;
    }
    /* In an election any replica may answer, and it may be behind. */
    if (info->Cluster && info->Cluster->ReplicasLen > 0 && !info->Cluster->Leader) {
        jsStreamInfo_Destroy(info);
        error_set(error, "the stream %s has no leader", name.text);
        return NULL;
    }
    return info;
}

bool broker_changes_range(struct broker *broker, struct broker_range *range, struct error *error)
{
    jsStreamInfo *info = broker_describe(broker, BROKER_CHANGES, error);
    if (!info)
        return false;
    const jsStreamState *state = &info->State;
    *range = (struct broker_range){state->Msgs > 0 ? state->FirstSeq : state->LastSeq + 1,
                                   state->LastSeq, state->NumDeleted};
    jsStreamInfo_Destroy(info);
    return true;
}

bool broker_publish(struct broker *broker, const char *subject, struct text bytes,
                    uint64_t *sequence, struct error *error)
{
    jsPubOptions options;
    jsPubOptions_Init(&options);
    options.ExpectLastSeq = *sequence == BROKER_ANY_SEQUENCE ? 0 : *sequence;
    options.ExpectNoMessage = *sequence == 0; /* since the library takes 0 for no expectation */
    jsPubAck *ack = NULL;
    jsErrCode code = 0;
    natsStatus status = js_Publish(&ack, broker->jetstream, subject, bytes.data, (int)bytes.length,
                                   &options, &code);
    if (status == NATS_OK)
        *sequence = ack->Sequence;
    jsPubAck_Destroy(ack);
    if (status != NATS_OK && code == JSStreamWrongLastSequenceErr)
        return error_set(error, "the stream of changes no longer ends with this source's message");
    return status == NATS_OK || fail("publish", status, error);
}

bool broker_purge(struct broker *broker, const char *subject, uint64_t keep, struct error *error)
{
    jsOptions options;
    jsOptions_Init(&options);
    options.Stream.Purge.Subject = subject;
    options.Stream.Purge.Keep = keep;
    struct broker_name name = stream_name(broker, BROKER_DATA);
    natsStatus status = js_PurgeStream(broker->jetstream, name.text, &options, NULL);
    return status == NATS_OK || fail("remove old data from the broker", status, error);
}

bool broker_get_change(struct broker *broker, uint64_t sequence, natsMsg **message,
                       struct error *error)
{
    *message = NULL;
    struct broker_name name = stream_name(broker, BROKER_CHANGES);
    natsStatus status = js_GetMsg(message, broker->jetstream, name.text, sequence, NULL, NULL);
    return status == NATS_OK || status == NATS_NOT_FOUND || fail("read a message", status, error);
}

bool broker_get_snapshot(struct broker *broker, natsMsg **message, struct error *error)
{
    *message = NULL;
    struct broker_name name = stream_name(broker, BROKER_DATA);
    struct broker_name subject = broker_snapshot_subject(broker);
    natsStatus status =
        js_GetLastMsg(message, broker->jetstream, name.text, subject.text, NULL, NULL);
    return status == NATS_OK || status == NATS_NOT_FOUND ||
           fail("ask JetStream for a snapshot", status, error);
}

natsSubscription *broker_subscribe(struct broker *broker, enum broker_stream stream,
                                   const char *subject, uint64_t sequence, struct error *error)
{
    struct broker_name name = stream_name(broker, stream);
    jsSubOptions options;
    jsSubOptions_Init(&options);
    options.Stream = name.text;
    /*
     * What the library's ordered consumer would ask for. That itself is not used, because libnats
     * 3.4 can crash while it makes one again after a reconnect. broker_receive() checks the order.
     */
    options.Config.AckPolicy = js_AckNone;
    options.Config.MaxDeliver = 1;
    options.Config.FlowControl = true;
    options.Config.Heartbeat = CONSUMER_HEARTBEAT;
    options.Config.MemoryStorage = true;
    options.Config.Replicas = 1;
    options.Config.DeliverPolicy = js_DeliverByStartSequence;
    options.Config.OptStartSeq = sequence > 0 ? sequence : 1;
    natsSubscription *subscription = NULL;
    /*
     * For minutes after a server has died, its cluster still gives it a share of the new consumers,
     * and those are never heard of. So the first tries are short.
     */
    natsStatus status = NATS_TIMEOUT;
    jsOptions call;
    jsOptions_Init(&call);
    for (call.Wait = WAIT_MS / 16; status == NATS_TIMEOUT && call.Wait <= WAIT_MS; call.Wait *= 2)
        status = js_SubscribeSync(&subscription, broker->jetstream, subject, &call, &options, NULL);
    if (status != NATS_OK)
        fail("subscribe", status, error);
    return status == NATS_OK ? subscription : NULL;
}

void broker_unsubscribe(struct broker *broker, natsSubscription *subscription)
{
    if (!subscription)
        return;
    /*
     * The reading thread of libnats 3.4 may still be handing it a message, and holds no reference.
     * Once that thread has answered a flush, it is done with every message from before.
     */
    natsSubscription_Unsubscribe(subscription);
    natsConnection_FlushTimeout(broker->connection, WAIT_MS);
    natsSubscription_Destroy(subscription);
}

bool broker_receive(natsSubscription *subscription, int64_t milliseconds,
                    struct broker_delivery *delivery, struct error *error)
{
    *delivery = (struct broker_delivery){0};
    jsMsgMetaData *facts = NULL;
    natsMsg *message = NULL;
    natsStatus status = natsSubscription_NextMsg(&message, subscription, milliseconds);
    if (status == NATS_TIMEOUT)
        return true;
    int64_t received = 0;
    if (status == NATS_OK && (status = natsMsg_GetMetaData(&facts, message)) == NATS_OK)
        status = natsSubscription_GetDelivered(subscription, &received);
    bool in_order = status == NATS_OK && facts->Sequence.Consumer == (uint64_t)received;
    if (in_order)
        *delivery = (struct broker_delivery){message, facts->Sequence.Stream, facts->NumPending};
    else
        natsMsg_Destroy(message);
    jsMsgMetaData_Destroy(facts);
    if (status != NATS_OK)
        return fail("receive", status, error);
    return in_order || error_set(error, "a message from the broker was lost on its way");
}
