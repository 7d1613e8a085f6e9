/*
 * A record is the time of its creation (8 bytes, big-endian), then the receiver, sender, name and
 * authInfo. For each key follow its flags (2 bytes), protocol, algorithm, public key and expiry.
 * Each text ends with a NUL.
 */
#include "epp/queue/message.h"

#include <endian.h>

#include "epp/wire/protocol.h"

#define TEXTS 4
#define KEY_NUMBERS 4 /* bytes */

size_t epp_message_size(const struct keyrelay *relay)
{
    size_t size = sizeof relay->created + relay->receiver.length + relay->sender.length +
                  relay->name.length + relay->authinfo.length + TEXTS;
    for (size_t i = 0; i < relay->key_count; i++)
        size += KEY_NUMBERS + relay->keys[i].public_key.length + relay->keys[i].expiry.length + 2;
    return size;
}

static void put_text(struct writer *out, struct text text)
{
    writer_text(out, text);
    writer_byte(out, 0);
}

void epp_message_pack(struct writer *out, const struct keyrelay *relay)
{
    const uint64_t created = htobe64((uint64_t)relay->created);
    writer_bytes(out, &created, sizeof created);
    put_text(out, relay->receiver);
    put_text(out, relay->sender);
    put_text(out, relay->name);
    put_text(out, relay->authinfo);
    for (size_t i = 0; i < relay->key_count; i++) {
        const struct keyrelay_key *key = &relay->keys[i];
        const uint8_t numbers[KEY_NUMBERS] = {(uint8_t)(key->flags >> 8), (uint8_t)key->flags,
                                              key->protocol, key->algorithm};
        writer_bytes(out, numbers, sizeof numbers);
        put_text(out, key->public_key);
        put_text(out, key->expiry);
    }
}

bool epp_message_unpack(struct epp_message *message, struct text record)
{
    uint64_t created = 0;
    if (record.length <= sizeof created || record.data[record.length - 1] != '\0')
        return false;
    memcpy(&created, record.data, sizeof created);
    record = text_after(record, sizeof created);

    struct keyrelay *relay = &message->relay;
    *relay = (struct keyrelay){.created = (utc_t)be64toh(created), .keys = message->keys};
    relay->receiver = text_split(&record, '\0');
    relay->sender = text_split(&record, '\0');
    relay->name = text_split(&record, '\0');
    relay->authinfo = text_split(&record, '\0');
    while (record.length > KEY_NUMBERS && relay->key_count < KEYRELAY_MAX_KEYS) {
        struct keyrelay_key *key = &message->keys[relay->key_count++];
        const uint8_t *numbers = (const uint8_t *)record.data;
        key->flags = (uint16_t)(numbers[0] << 8 | numbers[1]);
        key->protocol = numbers[2];
        key->algorithm = numbers[3];
        record = text_after(record, KEY_NUMBERS);
        key->public_key = text_split(&record, '\0');
        key->expiry = text_split(&record, '\0');
    }
    return record.length == 0 && relay->key_count > 0 && utc_is_valid(relay->created) &&
           relay->receiver.length < EPP_STRING_SIZE(EPP_MAX_CLIENT_ID) &&
           relay->sender.length < EPP_STRING_SIZE(EPP_MAX_CLIENT_ID);
}
