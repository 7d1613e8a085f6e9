#include "tools/pin/message.h"

#include <sys/param.h>

enum {
    FLAGS = 2, /* offsets in the header */
    QDCOUNT = 4,
    ANCOUNT = 6,
    NSCOUNT = 8,
    ARCOUNT = 10,

    QR = 0x8000,
    OPCODE = 0x7800,
    RCODE = 0x000F,

    QUESTION_TAIL = 4, /* the type and the class */
    RECORD_FIXED = 10, /* those, the TTL and the length of the data */
    POINTER = 0xC0,
    EDNS_DO = 0x8000,
    MIN_UDP = 512,
};

static void write_u16(struct writer *writer, unsigned value)
{
    writer_byte(writer, (uint8_t)(value >> 8));
    writer_byte(writer, (uint8_t)value);
}

/* Where the name ends, or 0. The first name of a message has nothing to point to. */
static size_t skip_name(struct text message, size_t start)
{
    for (size_t at = start; at < message.length && at - start < DNAME_MAX;) {
        const uint8_t length = (uint8_t)message.data[at];
        if (length == 0)
            return at + 1;
        if (length >= POINTER && start > MESSAGE_HEADER)
            return at + 2;
        if (length > LDNS_MAX_LABELLEN)
            break;
        at += length + 1U;
    }
    return 0;
}

size_t message_question_end(struct text message)
{
    if (message.length < MESSAGE_HEADER || message_u16(message, QDCOUNT) != 1)
        return 0;
    const size_t end = skip_name(message, MESSAGE_HEADER);
    return end > 0 && end + QUESTION_TAIL <= message.length ? end + QUESTION_TAIL : 0;
}

bool message_is_query(struct text message)
{
    return message.length >= MESSAGE_HEADER && !(message_u16(message, FLAGS) & QR);
}

/* Finds the OPT record (RFC 6891 section 6.1), and sees that the records fill the message. */
static bool read_records(struct message_query *query)
{
    const struct text message = query->bytes;
    size_t at = query->question_end;
    for (int count = message_u16(message, ANCOUNT) + message_u16(message, NSCOUNT) +
                     message_u16(message, ARCOUNT);
         count > 0; count--) {
        at = skip_name(message, at);
        if (at == 0 || at + RECORD_FIXED > message.length)
            return false;
        if (message_u16(message, at) == LDNS_RR_TYPE_OPT) {
            if (query->has_edns)
                return false;
            const uint16_t size = message_u16(message, at + 2);
            query->has_edns = true;
            query->udp_size = MIN(MAX(size, MIN_UDP), MESSAGE_MAX_UDP);
            query->wants_dnssec = message_u16(message, at + 6) & EDNS_DO;
        }
        at += RECORD_FIXED + (size_t)message_u16(message, at + 8);
    }
    return at == message.length;
}

ldns_pkt_rcode message_read_query(struct message_query *query, struct text message)
{
    *query = (struct message_query){
        .bytes = message, .question_end = MESSAGE_HEADER, .udp_size = MIN_UDP};
    const size_t end = message_question_end(message);
    if (end > 0) {
        query->question_end = end;
        query->name.length = (uint8_t)(end - QUESTION_TAIL - MESSAGE_HEADER);
        for (size_t i = 0; i < query->name.length; i++)
            query->name.wire[i] = (uint8_t)text_lower(message.data[MESSAGE_HEADER + i]);
        query->type = message_u16(message, end - 4);
        query->class = message_u16(message, end - 2);
    }
    const bool is_sound = end > 0 && read_records(query);
    if (message_u16(message, FLAGS) & OPCODE)
        return LDNS_RCODE_NOTIMPL;
    return is_sound ? LDNS_RCODE_NOERROR : LDNS_RCODE_FORMERR;
}

static void write_header(struct writer *writer, unsigned id, unsigned flags, bool has_question,
                         bool has_edns)
{
    const unsigned words[] = {id, flags, has_question, 0, 0, has_edns};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        write_u16(writer, words[i]);
}

void message_write_query(struct writer *writer, const struct dname *name, uint16_t type,
                         uint16_t flags)
{
    write_header(writer, 0, flags, true, false);
    writer_bytes(writer, name->wire, name->length);
    write_u16(writer, type);
    write_u16(writer, LDNS_RR_CLASS_IN);
}

static struct text question_of(const struct message_query *query)
{
    return (struct text){query->bytes.data + MESSAGE_HEADER, query->question_end - MESSAGE_HEADER};
}

static void write_empty(struct writer *writer, const struct message_query *query, unsigned flags)
{
    const struct text question = question_of(query);
    write_header(writer, message_u16(query->bytes, 0), flags, question.length > 0, query->has_edns);
    writer_text(writer, question);
    if (query->has_edns) { /* RFC 6891 section 7 */
        const unsigned words[] = {LDNS_RR_TYPE_OPT, MESSAGE_MAX_UDP, 0,
                                  query->wants_dnssec ? EDNS_DO : 0, 0};
        writer_byte(writer, 0);
        for (size_t i = 0; i < COUNT_OF(words); i++)
            write_u16(writer, words[i]);
    }
}

void message_write_error(struct writer *writer, const struct message_query *query,
                         ldns_pkt_rcode rcode)
{
    const unsigned kept = message_u16(query->bytes, FLAGS) & (OPCODE | MESSAGE_RD | MESSAGE_CD);
    write_empty(writer, query, QR | kept | rcode);
}

void message_write_reply(struct writer *writer, const struct message_query *query,
                         struct text reply, size_t limit)
{
    if (reply.length > limit) { /* RFC 2181 section 9: the client will ignore any records */
        write_empty(writer, query, message_u16(reply, FLAGS) | MESSAGE_TC);
        return;
    }
    const size_t end = MAX(message_question_end(reply), MESSAGE_HEADER);
    writer_bytes(writer, query->bytes.data, FLAGS);
    writer_bytes(writer, reply.data + FLAGS, MESSAGE_HEADER - FLAGS);
    if (end > MESSAGE_HEADER)
        writer_text(writer, question_of(query));
    writer_text(writer, text_after(reply, end));
}

bool message_answers(struct text reply, struct text query)
{
    if (reply.length < MESSAGE_HEADER || !(message_u16(reply, FLAGS) & QR))
        return false;
    /* A server that could not read the question, or will not, need not repeat it. */
    if (message_u16(reply, QDCOUNT) == 0)
        return message_rcode(reply) != LDNS_RCODE_NOERROR &&
               message_rcode(reply) != LDNS_RCODE_NXDOMAIN;
    const size_t end = message_question_end(reply);
    if (end == 0 || end != message_question_end(query))
        return false;
    const size_t tail = end - QUESTION_TAIL;
    return text_equal_nocase((struct text){reply.data + MESSAGE_HEADER, tail - MESSAGE_HEADER},
                             (struct text){query.data + MESSAGE_HEADER, tail - MESSAGE_HEADER}) &&
           memcmp(reply.data + tail, query.data + tail, QUESTION_TAIL) == 0;
}

ldns_pkt_rcode message_rcode(struct text message)
{
    return (ldns_pkt_rcode)(message_u16(message, FLAGS) & RCODE);
}

bool message_next(struct text *stream, struct text *message)
{
    if (stream->length < 2 || stream->length - 2 < message_u16(*stream, 0))
        return false;
    *message = (struct text){stream->data + 2, message_u16(*stream, 0)};
    *stream = text_after(*stream, 2 + message->length);
    return true;
}
