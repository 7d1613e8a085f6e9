/* The servers of each target, kept for their TTL, and what is known of each server. */
#pragma once

#include "client/discovery.h"
#include "client/known_zones.h"
#include "client/pace.h"
#include "client/state.h"

/* Routes that lead to the same address share its peer, and so its window. */
struct peer {
    LIST_ENTRY(peer) link;
    union address address;
    size_t users; /* routes and exchanges */
    size_t outstanding;
    int64_t answered_at;
    int64_t shunned_until; /* it failed, and others are preferred until then */
    int64_t paused_until;  /* it said that we ask too much */
    int64_t backoff;       /* the length of that pause; 0 once it answers again */
    size_t batch;          /* the names that one exchange is expected to hold */
    bool grows_slowly;     /* it refused a batch without saying by how much */
    bool cannot_inflate;
    struct known_zones zones;
    struct pace pace;
    struct job *first_in_line; /* of those that wait for the pace; only within dispatch_run() */
    struct job *admitted;      /* the one whose turn has come; likewise */
};

/* Some of a route's servers, a bit for each. */
typedef uint16_t route_set;

struct route {
    TAILQ_ENTRY(route) link;
    struct dchk_client *client;
    struct target target;
    TAILQ_HEAD(, job) jobs;
    size_t users; /* unanswered questions */

    bool is_discovering;
    int64_t expires_at;
    size_t peer_count;
    struct peer *peers[DISCOVERY_MAX_SERVERS]; /* best first */
    struct name domain;                        /* where they were found */
    bool is_published;                         /* that domain names them in NAPTR records */
    struct error failure;                      /* if there are none */
};

/* Finds or makes the route, for the caller to count itself a user. NULL if there is no room. */
struct route *route_for(struct dchk_client *client, const struct target *target);

/* After the calls are freed and the resolver is stopped. */
void route_free_all(struct dchk_client *client);

/* Whether the peers are current, be there none. If not, it sees to it that they will be. */
bool route_refresh(struct route *route);

/* The best peer outside the set, or NULL. One that failed lately comes after all that did not. */
struct peer *route_choose(const struct route *route, route_set excluded);

/* The set of that one peer; empty if it has left the route. */
route_set route_set_of(const struct route *route, const struct peer *peer);

/* Counts a user of the peer out, and frees it after the last. */
void route_release_peer(struct peer *peer);
