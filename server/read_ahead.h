/*
 * The first stage of a batch: reads its ordinary requests, once, and starts to fetch their names'
 * data. The second stage, answer.h, then finds that data in the cache.
 *
 * This runs before the limiter has admitted a request, so it does only what is cheap. It leaves
 * alone whatever needs inflating, libxml2 or libidn2.
 */
#pragma once

#include "lookup/question.h"
#include "proto/request.h"

#define READ_AHEAD_REQUESTS 64
#define READ_AHEAD_SEARCHES 256

/* A request with no control, and a question for each of its searches. */
struct read_ahead_request {
    size_t count; /* 0 if the datagram was left alone */
    const struct request_search *searches;
    const struct question *questions;
};

struct read_ahead {
    struct read_ahead_request requests[READ_AHEAD_REQUESTS];
    struct request_search searches[READ_AHEAD_SEARCHES];
    struct question questions[READ_AHEAD_SEARCHES];
    struct request scanned;
};

/* Fills the first `count` requests. They last as long as both the datagrams and the view. */
void read_ahead_batch(struct read_ahead *ahead, struct store *store, const struct text *datagrams,
                      size_t count);
