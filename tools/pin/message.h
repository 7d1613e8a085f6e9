/*
 * As much of a DNS message (RFC 1035 section 4.1) as passing it on takes: the header, the question
 * and the OPT record. Records are read with ldns, in records.h.
 */
#pragma once

#include "proto/writer.h"
#include "tools/pin/dname.h"

#define MESSAGE_HEADER 12
#define MESSAGE_MAX 65535
#define MESSAGE_MAX_UDP 4096
/* A header, a question and an OPT record without options. */
#define MESSAGE_MAX_EMPTY (MESSAGE_HEADER + DNAME_MAX + 4 + 11)

#define MESSAGE_TC 0x0200
#define MESSAGE_RD 0x0100
#define MESSAGE_CD 0x0010

struct message_query {
    struct text bytes;
    size_t question_end; /* MESSAGE_HEADER if the question could not be read */
    struct dname name;
    uint16_t type;
    uint16_t class;
    bool has_edns;
    bool wants_dnssec;
    uint16_t udp_size; /* from 512 to MESSAGE_MAX_UDP */
};

static inline uint16_t message_u16(struct text message, size_t offset)
{
    return ldns_read_uint16(message.data + offset);
}

/* Whether it has a header and is no response. Anything else must get no reply. */
bool message_is_query(struct text message);

/* Reads what message_is_query() has accepted. Returns NOERROR, or the RCODE to reply with. */
ldns_pkt_rcode message_read_query(struct message_query *query, struct text message);

/* Writes a query for class IN, in at most MESSAGE_MAX_EMPTY bytes. */
void message_write_query(struct writer *writer, const struct dname *name, uint16_t type,
                         uint16_t flags);

/* Writes a reply without records, in at most MESSAGE_MAX_EMPTY bytes. */
void message_write_error(struct writer *writer, const struct message_query *query,
                         ldns_pkt_rcode rcode);

/*
 * Writes a server's reply as the reply to the query: with the client's ID and its spelling of the
 * name. If that is longer than `limit`, it has TC and no records. The reply must have passed
 * message_answers().
 */
void message_write_reply(struct writer *writer, const struct message_query *query,
                         struct text reply, size_t limit);

/* Where the only question ends, or 0 if the message does not have exactly one. */
size_t message_question_end(struct text message);

/* Whether it is a response to the query's question (RFC 7858 section 3.3). IDs are not compared. */
bool message_answers(struct text reply, struct text query);

/* Of a message that has a header. */
ldns_pkt_rcode message_rcode(struct text message);

/*
 * Takes a message with its length in front (RFC 1035 section 4.2.2) off *stream. False if it is not
 * all there yet.
 */
bool message_next(struct text *stream, struct text *message);
