/*
 * EPP's parsers: frames, commands, and a client's reading of answers. The fast path for checks must
 * agree with libxml2, and a relay that is accepted must come through the queue's record and every
 * dialect unchanged, with expiries that libxml2's schema types accept.
 */
#include <libxml/xmlschemastypes.h>
#include <stdlib.h>

#include "epp/queue/message.h"
#include "epp/wire/command.h"
#include "epp/wire/reply.h"
#include "epp/wire/response.h"

#define LIMIT 4096 /* of a frame in a stream */

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static char output[1 << 19];

static void require(bool condition)
{
    if (!condition)
        abort();
}

static void read_back(struct writer *out, struct text transaction_id, struct epp_reply *reply)
{
    epp_response_end(out, transaction_id, TEXT("1-1"));
    require(!out->overflow &&
            !epp_reply_read(reply, text_after(writer_written(out), EPP_FRAME_HEADER)));
}

static void check_expiry(struct text expiry)
{
    xmlSchemaTypePtr type = xmlSchemaGetBuiltInType(
        keyrelay_expiry_is_relative(expiry) ? XML_SCHEMAS_DURATION : XML_SCHEMAS_DATETIME);
    char *string = strndup(expiry.data, expiry.length);
    require(expiry.length == 0 ||
            xmlSchemaValidatePredefinedType(type, (xmlChar *)string, NULL) == 0);
    free(string);
    const utc_t time = keyrelay_expiry_time(expiry, 0);
    require(time == UTC_NONE || utc_is_valid(time));
}

static void deliver(const struct keyrelay *relay, enum keyrelay_dialect dialect, unsigned services)
{
    static struct epp_reply reply;
    struct writer out = writer_on(output, sizeof output);
    epp_response_begin_message(&out, 1, 1, relay, dialect, services);
    read_back(&out, TEXT(""), &reply);
    const struct keyrelay *read = &reply.relay.relays[0];
    require(reply.has_relay && reply.relay.dialect == dialect && reply.relay.count == 1);
    require(text_equal(read->name, relay->name) && text_equal(read->authinfo, relay->authinfo) &&
            read->key_count == relay->key_count);
    for (size_t i = 0; i < relay->key_count; i++)
        require(keyrelay_same_key(&read->keys[i], &relay->keys[i]) &&
                text_equal(read->keys[i].expiry, relay->keys[i].expiry));
    epp_reply_free(&reply);
}

static void check_relay(struct keyrelay relay, unsigned services)
{
    relay.created = 0;
    relay.sender = relay.receiver = TEXT("ClientX");
    const size_t size = epp_message_size(&relay);
    struct writer record = writer_on(malloc(size), size);
    epp_message_pack(&record, &relay);
    static struct epp_message message;
    require(record.length == size && epp_message_unpack(&message, writer_written(&record)));
    require(message.relay.key_count == relay.key_count);
    deliver(&message.relay, KEYRELAY_RFC8063, services);

    static struct keyrelay_parts parts;
    keyrelay_split(&relay, &parts);
    require(parts.ends[parts.count - 1] == relay.key_count);
    for (size_t i = 0; i < parts.count; i++) {
        const struct keyrelay part = keyrelay_part(&relay, &parts, i);
        require(keyrelay_fits(&part, KEYRELAY_DRAFT_03));
        check_expiry(part.keys[0].expiry);
        deliver(&part, KEYRELAY_DRAFT_03, services);
        deliver(&part, KEYRELAY_DRAFT_01, services);
    }
    free(record.data);
}

static void check_command(struct text xml)
{
    static struct epp_command command;
    static struct epp_check scanned;
    static struct epp_reply reply;
    const struct epp_result result = epp_command_parse(&command, xml);
    require(!command.parser.arena.overflow && (result.code != EPP_OK || command.kind > EPP_OTHER));

    struct text id;
    if (epp_check_scan(xml, &scanned, &id)) {
        require(result.code == EPP_OK && command.kind == EPP_CHECK &&
                command.check.count == scanned.count && text_equal(id, command.transaction_id));
        for (size_t i = 0; i < scanned.count; i++)
            require(text_equal(scanned.names[i], command.check.names[i]));
    }
    for (size_t i = 0;
         result.code == EPP_OK && command.kind == EPP_RELAY && i < command.relay.count; i++)
        check_relay(command.relay.relays[i], xml.length % 2 ? EPP_SERVICE_ALL : 0);

    if (command.kind != EPP_MALFORMED) {
        struct writer out = writer_on(output, sizeof output);
        epp_response_begin(&out, result);
        read_back(&out, command.transaction_id, &reply);
        require(reply.code == result.code);
        epp_reply_free(&reply);
    }
    epp_command_free(&command);
    epp_reply_read(&reply, xml);
    epp_reply_free(&reply);
}

/* As a stream that arrives in pieces. */
static void check_frames(struct text stream, size_t piece)
{
    struct epp_frame_reader reader = {0};
    enum epp_frame_state state = EPP_FRAME_PARTIAL;
    for (size_t at = 0; at < stream.length && state != EPP_FRAME_REFUSED;) {
        size_t count = 0;
        void *space = epp_frame_space(&reader, &count);
        count = count < piece ? count : piece;
        count = count < stream.length - at ? count : stream.length - at;
        require(count > 0);
        memcpy(space, stream.data + at, count);
        at += count;
        state = epp_frame_advance(&reader, count, LIMIT);
        require(state != EPP_FRAME_REFUSED || !reader.xml);
        if (state == EPP_FRAME_COMPLETE) {
            const struct text xml = epp_frame_xml(&reader);
            require(xml.length > 0 && xml.length <= LIMIT - EPP_FRAME_HEADER &&
                    memcmp(xml.data, stream.data + at - xml.length, xml.length) == 0);
            check_command(xml);
            epp_frame_reset(&reader);
        }
    }
    epp_frame_reset(&reader);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct text input = {(const char *)data, size};
    check_frames(input, 1 + size % 97);
    check_command(input);
    return 0;
}
