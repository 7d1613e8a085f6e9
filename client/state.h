/*
 * The client's state. A name's way through the library:
 *
 *   call       the caller's list, each name a question
 *   job        those of a call's questions that go to the same servers
 *   route      those servers, as discovery found them, and the jobs that wait for them
 *   peer       one server, and what has been learnt about it
 *   exchange   one request to a peer, for some of a job's questions, on a socket of its own
 *
 * dispatch.c decides what is sent when, and retry.c what a reply, or the lack of one, means. Each
 * file includes only those after it in: client, dispatch, retry, exchange, own_lookups, trust,
 * call, route, state.
 */
#pragma once

#include <sys/queue.h>

#include "client/entropy.h"
#include "client/resolver.h"
#include "client/settings.h"
#include "client/trace.h"
#include "proto/codec.h"
#include "proto/response_read.h"

#define CLIENT_NEVER INT64_MAX

TAILQ_HEAD(call_list, dchk_call);

struct dchk_client {
    struct settings settings;
    struct trace trace;
    struct error error;

    int epoll; /* holds the exchanges' sockets, and the resolver's descriptor with no pointer */
    struct resolver resolver;
    size_t discoveries;    /* under way */
    int64_t discovered_at; /* when one last came to an answer */
    int64_t answered_at;   /* when a server last did */
    int64_t now;           /* steady time, read once in each dchk_process() */
    int64_t wake_at;

    struct call_list calls;               /* but for those in the next list */
    struct call_list finished;            /* whose callback is due */
    TAILQ_HEAD(route_list, route) routes; /* the last used first */
    size_t route_count;
    LIST_HEAD(, peer) peers;
    LIST_HEAD(, exchange) exchanges;
    size_t exchange_count;

    struct entropy_ids ids;
    struct codec *codec;
    struct response_reader *reader;
    char xml[LWZ_MAX_INFLATED];  /* of the request being packed */
    char wire[LWZ_MAX_INFLATED]; /* the same deflated, or the datagram being read */
};

/* Has dchk_process() called no later than that. */
static inline void client_wake(struct dchk_client *client, int64_t time)
{
    if (time < client->wake_at)
        client->wake_at = time;
}
