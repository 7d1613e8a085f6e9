/* A call's questions, their division into jobs, and their answers. */
#pragma once

#include "client/pool.h"
#include "client/route.h"

#define CALL_MAX_FACTS 4096

enum question_kind {
    QUESTION_DOMAIN,
    QUESTION_VERSIONS,
    QUESTION_ID,
    QUESTION_LIMITS
};

struct question {
    struct dchk_answer answer;
    struct question *next; /* among those waiting in a job, or in an exchange */
    struct route *route;
    const char *zone;          /* the authority, unless the option or the route has one */
    const char *problem;       /* why nobody could register the name, or NULL */
    const char *registry_zone; /* the zone whose registry it was last sent to, if that is certain */
    enum question_kind kind;
    bool has_zone;       /* the zone is a configured one */
    bool is_doubted;     /* it had a nameNotFound that could not be believed yet */
    route_set failed_at; /* servers that could not answer it */
    uint16_t silences;   /* tries that were given up for another server */
    bool needs_room;     /* its answer alone exceeds the packet size */
    bool is_answered;
};

struct job {
    TAILQ_ENTRY(job) link; /* in its route, while it has unanswered questions */
    struct job *sibling;
    struct dchk_call *call;
    struct route *route;
    struct question *waiting;
    size_t unanswered;
    size_t outstanding;    /* exchanges */
    int64_t patient_since; /* the timeout runs from here */
    bool had_answer;
    bool is_paced; /* it waits for its turn under the server's stated rate */
    route_set unreachable;
    enum dchk_cause cause; /* the last trouble, to be blamed if the job is given up */
    char trouble[256];
};

struct dchk_call {
    TAILQ_ENTRY(dchk_call) link;
    struct call_list *list; /* that it is in */
    struct dchk_client *client;
    dchk_callback *callback;
    void *context;
    uint64_t owner;
    int64_t started_at;
    struct pool pool; /* holds all below */
    struct question *questions;
    size_t count;
    size_t answered;
    struct job *jobs;
    struct dchk_fact *facts; /* only if the call describes a server */
    size_t fact_count;
};

/* A call of `count` blank questions, or NULL with the client's error set. */
struct dchk_call *call_new(struct dchk_client *client, size_t count, dchk_callback *callback,
                           void *context);

/* Queues the questions that have a route. False, with the client's error set, if it cannot. */
bool call_queue(struct dchk_call *call);

/* A copy that lasts as long as the call; never NULL. */
const char *call_reason(struct dchk_call *call, struct text reason);

/* Gives the question its answer. The job is NULL if it was never queued. */
void call_answer(struct dchk_call *call, struct job *job, struct question *question,
                 enum dchk_result result, enum dchk_cause cause, const char *reason);

/* Notes what went wrong last. */
void call_blame(struct job *job, enum dchk_cause cause, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Answers a list of the job's questions as unknown, for the trouble that it had last. */
void call_give_up(struct job *job, struct question *questions);

/* Puts a list of questions back in front of those that wait. */
void call_requeue(struct job *job, struct question *questions);

/* Runs the callback of a finished call. */
void call_deliver(struct dchk_call *call);

/* None of its jobs may have an exchange. */
void call_free(struct dchk_call *call);
