/*
 * What becomes of an exchange: its questions are answered, asked again in another way or of another
 * server, or given up. Each function that takes an exchange may close that one, and no other.
 */
#pragma once

#include "client/exchange.h"

/* Its socket has a datagram or an error. */
void retry_readable(struct exchange *exchange);

/* Its wait is over. */
void retry_silence(struct exchange *exchange);

/* The network refused it, with that errno. */
void retry_unreachable(struct exchange *exchange, int cause);

/* None could be opened, with that errno. */
void retry_no_socket(struct job *job, struct peer *peer, int cause);

/* How long to wait for the first reply to a request that starts with that question. */
int64_t retry_first_wait(const struct job *job, const struct question *question);

void retry_blame_limit(struct job *job, const struct peer *peer);
