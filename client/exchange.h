/*
 * One request and its socket. The socket is new and connected, so the kernel picks a random port,
 * lets only the server's datagrams in, and reports ICMP errors.
 */
#pragma once

#include "client/own_lookups.h"

#define EXCHANGE_MAX_NAMES 500

struct exchange {
    LIST_ENTRY(exchange) link;
    struct job *job;
    struct peer *peer;
    struct question *questions;
    size_t count;
    struct own_lookups own;
    int fd;
    uint16_t id;
    bool is_deflated;
    int64_t wait; /* for a reply to the latest transmission */
    int64_t due_at;
    size_t length;
    char datagram[LWZ_MAX_PACKET - LWZ_UDP_HEADER];
};

/*
 * Takes as many of the job's first waiting questions as fit one request. Returns NULL with errno
 * set, having taken none, if there is no socket to be had.
 */
struct exchange *exchange_open(struct job *job, struct peer *peer);

/* Sends the request, or sends it again, and starts the wait. False with errno set. */
bool exchange_send(struct exchange *exchange, int64_t wait);

/* Returns its questions, for the caller to answer or to put back. */
struct question *exchange_close(struct exchange *exchange);

/* Closes all the job's exchanges, and puts their questions back among those that wait. */
void exchange_recall(struct job *job);
