/* Datagrams in and replies out, a batch to each system call. */
#pragma once

#include "common/address.h"
#include "server/answer.h"

#define UDP_BATCH 64

struct udp_batch;

/* NULL when out of memory. */
struct udp_batch *udp_new(void);
void udp_free(struct udp_batch *batch);

/*
 * Takes what is waiting and returns how many that is. It gives 0 for a signal and for an error,
 * which on an unconnected UDP socket never lasts. Replies on a wildcard socket will leave from the
 * address that was asked.
 */
size_t udp_receive(struct udp_batch *batch, int socket, bool is_wildcard, bool waits);

/* An overlong request is cut to one byte more than LWZ_MAX_TOLERATED. */
struct text udp_request(const struct udp_batch *batch, size_t index);
const union address *udp_source(const struct udp_batch *batch, size_t index);

/* Room for ANSWER_MAX_REPLY bytes. udp_reply() then queues as many of them, for that request. */
char *udp_room(struct udp_batch *batch);
void udp_reply(struct udp_batch *batch, size_t index, size_t length);

struct udp_result {
    size_t failures;
    size_t bytes;         /* of the replies that were sent */
    int number;           /* the errno of the last failure */
    union address target; /* and where that reply was to go */
};

/* Sends the queued replies. It never waits, and a reply that fails costs no other. */
struct udp_result udp_send(struct udp_batch *batch, int socket);
