#include "tools/db/replication/feed_message.h"

#include "store/pack.h"

#define MAGIC TEXT("DCHK")

static void pack_mark(struct writer *writer, const struct fleet_mark *mark)
{
    pack_fixed(writer, mark->source, 8);
    pack_fixed(writer, mark->epoch, 8);
    pack_fixed(writer, mark->position, 8);
    pack_fixed(writer, mark->digest, 4);
}

static void unpack_mark(struct unpack *input, struct fleet_mark *mark)
{
    mark->source = unpack_fixed(input, 8);
    mark->epoch = unpack_fixed(input, 8);
    mark->position = unpack_fixed(input, 8);
    mark->digest = (uint32_t)unpack_fixed(input, 4);
    input->failed |= mark->source == 0 || mark->epoch == 0 || mark->position > INT64_MAX;
}

/* A node asks for a generation's parts only after it has read the entry of their zone. */
static uint32_t format_of(const struct feed_message *message)
{
    if (message->kind == FEED_MESSAGE_CHANGES)
        return fleet_entries_format(message->batch.entries);
    if (message->kind == FEED_MESSAGE_PART && message->part.object > UINT32_MAX)
        return fleet_entries_format(message->part.content);
    return 1;
}

struct text feed_message_pack(const struct feed_message *message, char buffer[FEED_MESSAGE_MAX])
{
    struct writer writer = writer_on(buffer, FEED_MESSAGE_MAX);
    writer_text(&writer, MAGIC);
    writer_byte(&writer, (uint8_t)format_of(message));
    writer_byte(&writer, (uint8_t)message->kind);
    switch (message->kind) {
    case FEED_MESSAGE_CHANGES:
        pack_mark(&writer, &message->batch.end);
        pack_time(&writer, message->batch.synced);
        writer_text(&writer, message->batch.entries);
        break;
    case FEED_MESSAGE_SNAPSHOT:
        pack_mark(&writer, &message->snapshot.start);
        pack_fixed(&writer, message->snapshot.sequence, 8);
        pack_fixed(&writer, message->snapshot.whole_at, 8);
        pack_fixed(&writer, message->snapshot.id, 8);
        pack_fixed(&writer, message->snapshot.parts, 4);
        break;
    case FEED_MESSAGE_PART:
        pack_fixed(&writer, message->part.epoch, 8);
        pack_fixed(&writer, message->part.object, 8);
        pack_fixed(&writer, message->part.index, 4);
        writer_text(&writer, message->part.content);
        break;
    }
    pack_seal(&writer, TEXT(""));
    return writer_written(&writer);
}

static bool unpack_body(struct unpack *input, struct feed_message *message)
{
    switch (message->kind) {
    case FEED_MESSAGE_CHANGES:
        unpack_mark(input, &message->batch.end);
        message->batch.synced = unpack_time(input);
        message->batch.entries = unpack_bytes(input, input->rest.length);
        return fleet_count_entries(message->batch.entries, &message->batch.count) &&
               message->batch.count <= message->batch.end.position;
    case FEED_MESSAGE_SNAPSHOT:
        unpack_mark(input, &message->snapshot.start);
        message->snapshot.sequence = unpack_fixed(input, 8);
        message->snapshot.whole_at = unpack_fixed(input, 8);
        message->snapshot.id = unpack_fixed(input, 8);
        message->snapshot.parts = (uint32_t)unpack_fixed(input, 4);
        return message->snapshot.parts > 0 && message->snapshot.id > UINT32_MAX;
    case FEED_MESSAGE_PART:
        message->part.epoch = unpack_fixed(input, 8);
        message->part.object = unpack_fixed(input, 8);
        message->part.index = (uint32_t)unpack_fixed(input, 4);
        message->part.content = unpack_bytes(input, input->rest.length);
        return true;
    }
    return false;
}

bool feed_message_unpack(struct text bytes, enum feed_message_kind kind,
                         struct feed_message *message, struct error *error)
{
    if (!text_starts_with(bytes, MAGIC) || bytes.length == MAGIC.length)
        return error_set(error, "it is not from `dchk-db publish`");
    unsigned format = (uint8_t)bytes.data[MAGIC.length];
    if (format == 0 || format > FEED_MESSAGE_FORMAT)
        return error_set(error, "it has format %u, and this release reads format %d; upgrade dchkd",
                         format, FEED_MESSAGE_FORMAT);
    struct unpack input = unpack_sealed(bytes, TEXT(""));
    if (input.failed)
        return error_set(error, "its checksum is wrong");
    unpack_bytes(&input, MAGIC.length + 1);
    message->kind = kind;
    return (unpack_fixed(&input, 1) == kind && bytes.length <= FEED_MESSAGE_MAX &&
            unpack_body(&input, message) && unpack_done(&input)) ||
           error_set(error, "it is malformed");
}
