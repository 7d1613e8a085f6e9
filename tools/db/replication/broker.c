#include "tools/db/replication/broker.h"

#include <inttypes.h>
#include <stdio.h>

#include "tools/db/replication/broker_login.h"

enum {
    RECONNECT_MS = 250,
    MISSED_PINGS = 3,
    CLUSTER_REPLICAS = 3
};

static const char *const stream_words[] = {[BROKER_CHANGES] = "changes", [BROKER_DATA] = "data"};

bool broker_fail(const char *what, natsStatus status, struct error *error)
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
        return broker_fail("set up libnats", status, error);
    natsOptions_SetTimeout(options, BROKER_WAIT_MS);
    natsOptions_SetWriteDeadline(options, BROKER_WAIT_MS);
    natsOptions_SetPingInterval(options, BROKER_WAIT_MS);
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
    natsSubscription_Destroy(broker->retired);
    broker->retired = NULL;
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
    nats_CloseAndWait(BROKER_WAIT_MS);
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
    options.Wait = BROKER_WAIT_MS;
    natsStatus status = natsConnection_Connect(&broker->connection, broker->options);
    if (status == NATS_OK)
        status = natsConnection_JetStream(&broker->jetstream, broker->connection, &options);
    return status == NATS_OK || broker_fail("connect to the broker", status, error);
}

static struct broker_name compose(const struct broker *broker, char separator, const char *rest)
{
    struct broker_name name;
    snprintf(name.text, sizeof name.text, "%.*s%c%.50s", FEED_MAX_NAME, broker->fleet, separator,
             rest);
    return name;
}

struct broker_name broker_stream_name(const struct broker *broker, enum broker_stream stream)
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
    struct broker_name name = broker_stream_name(broker, stream);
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
    struct broker_name name = broker_stream_name(broker, stream);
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
    return status == NATS_OK || broker_fail("set up the streams in JetStream", status, error);
}

/* Counts the subjects that match the filter, if there is one. On failure *info is NULL. */
static natsStatus describe(struct broker *broker, enum broker_stream stream, const char *filter,
                           jsStreamInfo **info, struct error *error)
{
    jsOptions options;
    jsOptions_Init(&options);
    options.Stream.Info.SubjectsFilter = filter;
    *info = NULL;
    struct broker_name name = broker_stream_name(broker, stream);
    natsStatus status = js_GetStreamInfo(info, broker->jetstream, name.text, &options, NULL);
    if (status != NATS_OK) {
        broker_fail("ask the broker about a stream", status, error);
        return status;
    }
    /* In an election any replica may answer, and it may be behind. */
    const jsClusterInfo *cluster = (*info)->Cluster;
    if (cluster && cluster->ReplicasLen > 0 && !cluster->Leader) {
        jsStreamInfo_Destroy(*info);
        *info = NULL;
        error_set(error, "the stream %s has no leader", name.text);
        return NATS_ERR;
    }
    return NATS_OK;
}

/*
 * nats-server 2.9 crashes when it is asked for a message or for the subjects of a stream that it is
 * still making. So neither is asked for until this has returned NATS_OK. A stream that is missing
 * or empty gives NATS_NOT_FOUND.
 */
static natsStatus find_data(struct broker *broker, struct error *error)
{
    jsStreamInfo *info = NULL;
    natsStatus status = describe(broker, BROKER_DATA, NULL, &info, error);
    if (status == NATS_OK && info->State.Msgs == 0)
        status = NATS_NOT_FOUND;
    jsStreamInfo_Destroy(info);
    return status;
}

jsStreamInfo *broker_describe_data(struct broker *broker, struct error *error)
{
    jsStreamInfo *info = NULL;
    natsStatus found = find_data(broker, error);
    if (found == NATS_OK || found == NATS_NOT_FOUND)
        describe(broker, BROKER_DATA, found == NATS_OK ? ">" : NULL, &info, error);
    return info;
}

bool broker_changes_range(struct broker *broker, struct broker_range *range, struct error *error)
{
    jsStreamInfo *info = NULL;
    if (describe(broker, BROKER_CHANGES, NULL, &info, error) != NATS_OK)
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
    return status == NATS_OK || broker_fail("publish", status, error);
}

bool broker_purge(struct broker *broker, const char *subject, uint64_t keep, struct error *error)
{
    jsOptions options;
    jsOptions_Init(&options);
    options.Stream.Purge.Subject = subject;
    options.Stream.Purge.Keep = keep;
    struct broker_name name = broker_stream_name(broker, BROKER_DATA);
    natsStatus status = js_PurgeStream(broker->jetstream, name.text, &options, NULL);
    return status == NATS_OK || broker_fail("remove old data from the broker", status, error);
}

bool broker_get_change(struct broker *broker, uint64_t sequence, natsMsg **message,
                       struct error *error)
{
    *message = NULL;
    struct broker_name name = broker_stream_name(broker, BROKER_CHANGES);
    natsStatus status = js_GetMsg(message, broker->jetstream, name.text, sequence, NULL, NULL);
    return status == NATS_OK || status == NATS_NOT_FOUND ||
           broker_fail("read a message", status, error);
}

bool broker_get_snapshot(struct broker *broker, natsMsg **message, struct error *error)
{
    *message = NULL;
    natsStatus found = find_data(broker, error);
    if (found != NATS_OK)
        return found == NATS_NOT_FOUND;
    struct broker_name name = broker_stream_name(broker, BROKER_DATA);
    struct broker_name subject = broker_snapshot_subject(broker);
    natsStatus status =
        js_GetLastMsg(message, broker->jetstream, name.text, subject.text, NULL, NULL);
    return status == NATS_OK || status == NATS_NOT_FOUND ||
           broker_fail("ask JetStream for a snapshot", status, error);
}

void broker_retire(struct broker *broker, natsSubscription *subscription)
{
    struct error ignored;
    natsSubscription_Unsubscribe(subscription);
    broker->retired = subscription;
    broker_free_retired(broker, &ignored);
}

/*
 * The reading thread of libnats 3.4 may still be handing it a message, and holds no reference. Once
 * that thread has answered a flush, it is done with every message from before.
 */
bool broker_free_retired(struct broker *broker, struct error *error)
{
    if (!broker->retired)
        return true;
    natsStatus status = natsConnection_FlushTimeout(broker->connection, BROKER_WAIT_MS);
    if (status != NATS_OK)
        return broker_fail("reach the broker", status, error);
    natsSubscription_Destroy(broker->retired);
    broker->retired = NULL;
    return true;
}
