/*
 * All is in one tree, so that a commit writes few pages. Numbers have 8 bytes, big-endian.
 *
 *   "#last"                        the last id that was given out
 *   "#sweeps"                      how often old messages have been looked for
 *   'm' ID                         a record of message.h
 *   'q' RECEIVER NUL ID            nothing: it lists the receiver's messages in order
 *   'c' RECEIVER NUL [SENDER]      how many wait, from anybody or from that sender
 */
#include "epp/queue/queue.h"

#include <endian.h>
#include <errno.h>
#include <stdlib.h>

#include "epp/wire/protocol.h"

#define EXPIRED_AT_ONCE 10000 /* so that relays do not wait long behind it */

struct key {
    char bytes[1 + 2 * EPP_STRING_SIZE(EPP_MAX_CLIENT_ID)];
    size_t length;
};

static const struct key last_id_key = {"#last", sizeof "#last" - 1};
static const struct key sweeps_key = {"#sweeps", sizeof "#sweeps" - 1};

static struct key make_key(char kind, struct text receiver, struct text rest)
{
    struct key key;
    struct writer out = writer_on(key.bytes, sizeof key.bytes);
    writer_byte(&out, (uint8_t)kind);
    if (receiver.length > 0) {
        writer_text(&out, receiver);
        writer_byte(&out, 0);
    }
    writer_text(&out, rest);
    key.length = out.length;
    return key;
}

/* In the receiver's list, or with no receiver the message's own. */
static struct key id_key(struct text receiver, uint64_t id)
{
    id = htobe64(id);
    return make_key(receiver.length > 0 ? 'q' : 'm', receiver,
                    (struct text){(char *)&id, sizeof id});
}

static MDB_val value_of(const struct key *key)
{
    return (MDB_val){key->length, (void *)key->bytes};
}

static uint64_t number_at(const void *bytes)
{
    uint64_t number = 0;
    memcpy(&number, bytes, sizeof number);
    return be64toh(number);
}

/* An absent number is 0. */
static int get_number(struct epp_queue_txn txn, struct key key, uint64_t *number)
{
    MDB_val name = value_of(&key), value;
    const int code = mdb_get(txn.txn, txn.dbi, &name, &value);
    if (code == 0 && value.mv_size != sizeof *number)
        return MDB_CORRUPTED;
    *number = code == 0 ? number_at(value.mv_data) : 0;
    return code == MDB_NOTFOUND ? 0 : code;
}

static int delete_key(struct epp_queue_txn txn, struct key key)
{
    MDB_val name = value_of(&key);
    return mdb_del(txn.txn, txn.dbi, &name, NULL);
}

static int put_value(struct epp_queue_txn txn, struct key key, MDB_val *value, unsigned flags)
{
    MDB_val name = value_of(&key);
    return mdb_put(txn.txn, txn.dbi, &name, value, flags);
}

static int add_to_number(struct epp_queue_txn txn, struct key key, int64_t amount, uint64_t *sum)
{
    const int code = get_number(txn, key, sum);
    if (code != 0)
        return code;
    *sum += (uint64_t)amount;
    uint64_t stored = htobe64(*sum);
    return *sum > 0 ? put_value(txn, key, &(MDB_val){sizeof stored, &stored}, 0)
                    : delete_key(txn, key);
}

static int adjust_counts(struct epp_queue_txn txn, const struct keyrelay *relay, int64_t amount,
                         uint64_t *waiting)
{
    const int code =
        add_to_number(txn, make_key('c', relay->receiver, relay->sender), amount, waiting);
    return code != 0
               ? code
               : add_to_number(txn, make_key('c', relay->receiver, TEXT("")), amount, waiting);
}

/* Frees the message that was there. MDB_NOTFOUND leaves none. */
static int get_message(struct epp_queue_txn txn, uint64_t id, struct epp_message *message)
{
    free(message->record);
    message->record = NULL;
    message->id = 0;
    const struct key key = id_key(TEXT(""), id);
    MDB_val name = value_of(&key), value;
    const int code = mdb_get(txn.txn, txn.dbi, &name, &value);
    if (code != 0)
        return code;
    if (!(message->record = malloc(value.mv_size + 1)))
        return ENOMEM;
    memcpy(message->record, value.mv_data, value.mv_size);
    if (!epp_message_unpack(message, (struct text){message->record, value.mv_size}))
        return MDB_CORRUPTED;
    message->id = id;
    return 0;
}

static int get_next(struct epp_queue_txn txn, struct text receiver, uint64_t after,
                    struct epp_message *message)
{
    MDB_cursor *cursor = NULL;
    int code = mdb_cursor_open(txn.txn, txn.dbi, &cursor);
    if (code != 0)
        return code;
    const struct key key = id_key(receiver, after + 1);
    const size_t prefix = key.length - sizeof after;
    MDB_val found = value_of(&key), value;
    code = mdb_cursor_get(cursor, &found, &value, MDB_SET_RANGE);
    mdb_cursor_close(cursor);
    if (code != 0)
        return code;
    if (found.mv_size != key.length || memcmp(found.mv_data, key.bytes, prefix) != 0)
        return MDB_NOTFOUND;
    return get_message(txn, number_at((char *)found.mv_data + prefix), message);
}

static int put_message(struct epp_queue_txn txn, uint64_t id, const struct keyrelay *relay)
{
    MDB_val value = {.mv_size = epp_message_size(relay)};
    int code = put_value(txn, id_key(TEXT(""), id), &value, MDB_RESERVE | MDB_NOOVERWRITE);
    if (code != 0)
        return code;
    struct writer record = writer_on(value.mv_data, value.mv_size);
    epp_message_pack(&record, relay);
    code = put_value(txn, id_key(relay->receiver, id), &(MDB_val){0, (void *)""}, 0);
    return code != 0 ? code : adjust_counts(txn, relay, 1, &(uint64_t){0});
}

static int delete_message(struct epp_queue_txn txn, const struct epp_message *message,
                          uint64_t *waiting)
{
    int code = delete_key(txn, id_key(TEXT(""), message->id));
    if (code == 0)
        code = delete_key(txn, id_key(message->relay.receiver, message->id));
    return code != 0 ? code : adjust_counts(txn, &message->relay, -1, waiting);
}

static int add(struct epp_queue_txn txn, struct epp_queue_change *change)
{
    int code = 0;
    for (size_t i = 0; code == 0 && i < change->relay_count; i++) {
        const struct keyrelay *relay = &change->relays[i];
        uint64_t waiting = 0;
        code = get_number(txn, make_key('c', relay->receiver, relay->sender), &waiting);
        for (size_t j = 0; j <= i; j++)
            waiting += text_equal(change->relays[j].receiver, relay->receiver);
        if (waiting > change->max_waiting) {
            change->result = EPP_QUEUE_FULL;
            return code;
        }
    }
    for (size_t i = 0; code == 0 && i < change->relay_count; i++) {
        const struct keyrelay *relay = &change->relays[i];
        /* Should its receiver move to draft -03, the parts will need the ids that follow. */
        const size_t ids = keyrelay_fits(relay, KEYRELAY_DRAFT_03) ? 1 : relay->key_count;
        uint64_t last = 0;
        code = add_to_number(txn, last_id_key, (int64_t)ids, &last);
        if (code == 0)
            code = put_message(txn, last - ids + 1, relay);
    }
    return code;
}

static int split(struct epp_queue_txn txn, const struct epp_message *message)
{
    if (keyrelay_fits(&message->relay, KEYRELAY_DRAFT_03))
        return 0;
    struct keyrelay_parts parts;
    keyrelay_split(&message->relay, &parts);
    int code = delete_message(txn, message, &(uint64_t){0});
    for (size_t i = 0; code == 0 && i < parts.count; i++) {
        const struct keyrelay part = keyrelay_part(&message->relay, &parts, i);
        code = put_message(txn, message->id + i, &part);
    }
    return code;
}

static int expire(struct epp_queue_txn txn, struct epp_queue_change *change,
                  struct epp_message *message)
{
    /* It always writes something, so that its success shows that the disk takes writes. */
    int code = add_to_number(txn, sweeps_key, 1, &(uint64_t){0});
    for (change->count = 0; code == 0 && change->count < EXPIRED_AT_ONCE; change->count++) {
        code = get_next(txn, TEXT(""), 0, message);
        if (code != 0 || message->relay.created >= change->before)
            return code == MDB_NOTFOUND ? 0 : code;
        code = delete_message(txn, message, &(uint64_t){0});
    }
    return code;
}

static int make_change(struct epp_queue_txn txn, struct epp_queue_change *change,
                       struct epp_message *message)
{
    change->result = EPP_QUEUE_DONE;
    if (change->action == EPP_QUEUE_ADD)
        return add(txn, change);
    if (change->action == EPP_QUEUE_EXPIRE)
        return expire(txn, change, message);

    const int code = get_message(txn, change->id, message);
    if (code != 0 && code != MDB_NOTFOUND)
        return code;
    if (code == MDB_NOTFOUND ||
        (change->receiver.length > 0 && !text_equal(change->receiver, message->relay.receiver))) {
        change->result = EPP_QUEUE_NO_SUCH_MESSAGE;
        return 0;
    }
    return change->action == EPP_QUEUE_SPLIT ? split(txn, message)
                                             : delete_message(txn, message, &change->count);
}

struct batch {
    void *const *changes;
    size_t count;
};

static int make_changes(struct epp_queue_txn txn, void *context)
{
    const struct batch *batch = context;
    struct epp_message message = {0};
    int code = 0;
    for (size_t i = 0; code == 0 && i < batch->count; i++)
        code = make_change(txn, batch->changes[i], &message);
    free(message.record);
    return code;
}

bool epp_queue_apply(struct epp_queue *queue, void *const *changes, size_t count,
                     struct error *error)
{
    if (epp_queue_transact(queue, true, make_changes, &(struct batch){changes, count}, error))
        return true;
    for (size_t i = 0; i < count; i++)
        ((struct epp_queue_change *)changes[i])->result = EPP_QUEUE_FAILED;
    return false;
}

struct query {
    struct text receiver;
    uint64_t after;
    struct epp_message *message; /* NULL only to count */
    uint64_t *waiting;
};

static int answer_query(struct epp_queue_txn txn, void *context)
{
    const struct query *query = context;
    int code = get_number(txn, make_key('c', query->receiver, TEXT("")), query->waiting);
    if (code == 0 && query->message)
        code = get_next(txn, query->receiver, query->after, query->message);
    return code == MDB_NOTFOUND ? 0 : code;
}

bool epp_queue_next(struct epp_queue *queue, struct text receiver, uint64_t after,
                    struct epp_message *message, uint64_t *waiting, struct error *error)
{
    message->id = 0;
    message->record = NULL;
    return epp_queue_transact(queue, false, answer_query,
                              &(struct query){receiver, after, message, waiting}, error);
}

bool epp_queue_count(struct epp_queue *queue, struct text receiver, uint64_t *waiting,
                     struct error *error)
{
    return epp_queue_transact(queue, false, answer_query,
                              &(struct query){receiver, 0, NULL, waiting}, error);
}
