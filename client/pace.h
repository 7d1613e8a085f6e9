/*
 * Keeps requests within the limits that a server states (RFC 3981 section 4.3.7.2), and shares its
 * rate among the owners of calls. All times are of clock_steady(), and costs are in names.
 */
#pragma once

#include "common/bucket.h"
#include "proto/response_read.h"

#define PACE_PERIODS 4 /* a second, a minute, an hour and a day */
#define PACE_SHARE_BITS 8

struct pace_limit {
    int64_t interval; /* for one name; 0 for no limit */
    int64_t burst;
    struct bucket bucket;
};

struct pace {
    bool is_stated;   /* the server has answered iris/limits */
    bool was_refused; /* even so, and its burst is taken to be short */
    int64_t asked_at; /* for its limits; 0 for never */
    struct pace_limit limits[PACE_PERIODS];
    /* Start-time fair queueing, counted in names. Owners that hash alike have one share. */
    uint64_t last_turn;
    uint64_t next_turns[1 << PACE_SHARE_BITS];
};

/* Starts with dchkd's default rate, until the server states its own. Zeroed, it has no limit. */
void pace_init(struct pace *pace);

/* Whether the next request should ask for iris/limits as well. */
bool pace_wants_limits(const struct pace *pace, int64_t now);

/* Takes the limits from the reply that the reader holds. */
void pace_learn(struct pace *pace, struct response_reader *reader);

/* The server has refused a request as over its limit. */
void pace_refused(struct pace *pace);

/* The most names for one request: few enough that the next request need not wait long. */
size_t pace_batch(const struct pace *pace);

/* How long to leave between lookups of the library's own, so that they take little of the rate. */
int64_t pace_spacing(const struct pace *pace, int64_t least);

/* Whether so much of the rate is left that the order of requests does not matter. */
bool pace_is_slack(const struct pace *pace, int64_t now);

/* When the next request may be sent. */
int64_t pace_ready_at(const struct pace *pace, int64_t now);

/* The owner's place in line. The lowest is served first. */
uint64_t pace_turn(const struct pace *pace, uint64_t owner);

void pace_charge(struct pace *pace, uint64_t owner, size_t names, int64_t now);
