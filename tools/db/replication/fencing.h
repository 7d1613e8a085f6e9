/*
 * One source at a time. Whenever a publisher starts, or finds that the stream has moved without it,
 * this decides whether it goes on, takes the fleet over, waits, or has been replaced.
 */
#pragma once

#include "tools/db/replication/broker.h"

struct fencing {
    /* Set by the caller, the rest being zero. */
    struct store *store;
    struct broker *broker;
    struct feed_log *log;
    bool force;

    bool has_published; /* set by the caller, once this process has */
    bool is_replaced;   /* the one failure that is final */

    uint64_t rival;          /* the source whose silence it waits for, or 0 */
    uint64_t rival_sequence; /* the stream's last message, */
    int64_t rival_time;      /* and since when it has been seen to be that; 0 if it has not */
};

/* Where publishing goes on. */
struct fencing_place {
    struct fleet_mark mark;
    uint64_t confirmed; /* the position that the database has stored */
    uint64_t sequence;  /* what the next message expects to come after, or BROKER_ANY_SEQUENCE */
};

/* Fails for a database that is known to have been replaced. It needs no broker. */
bool fencing_check(struct fencing *fencing, struct error *error);

/* The streams exist. Unless it sets is_replaced, a failure means: try again. */
bool fencing_find_place(struct fencing *fencing, struct fencing_place *place, struct error *error);

/* For when the broker has been out of reach, which the other source may have found too. */
void fencing_restart_wait(struct fencing *fencing);
