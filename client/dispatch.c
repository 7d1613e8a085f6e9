#include "client/dispatch.h"

#include <errno.h>

#include "client/retry.h"

/* Sockets open at once, to all servers together: this many, or as many windows if that is more. */
#define SOCKETS 256
#define WINDOWS 16

static int64_t give_up_at(const struct job *job)
{
    const struct settings *settings = &job->call->client->settings;
    int64_t silent = job->patient_since + settings->timeout;
    int64_t overdue = job->call->started_at + settings->deadline;
    return settings->deadline > 0 && overdue < silent ? overdue : silent;
}

/* Time spent in line does not count against a job while those in front are being answered. */
static void wait_in_line(struct job *job, int64_t line_moved_at)
{
    if (job->outstanding == 0 && job->patient_since < line_moved_at)
        job->patient_since = line_moved_at;
}

static void start_exchange(struct job *job, struct peer *peer)
{
    int64_t wait = retry_first_wait(job, job->waiting);
    struct exchange *exchange = exchange_open(job, peer);
    if (!exchange)
        retry_no_socket(job, peer, errno);
    else if (!exchange_send(exchange, wait))
        retry_unreachable(exchange, errno);
}

/* Whether the pace lets the job send now. If not, it lines up for admit_next(). */
static bool has_turn(struct job *job, struct peer *peer)
{
    if (peer->admitted == job || pace_is_slack(&peer->pace, job->call->client->now)) {
        peer->admitted = NULL;
        return true;
    }
    const struct job *first = peer->first_in_line;
    if (!first ||
        pace_turn(&peer->pace, job->call->owner) < pace_turn(&peer->pace, first->call->owner))
        peer->first_in_line = job;
    job->is_paced = peer->pace.is_stated;
    return false;
}

/* Admits the first job in line at each peer that may be asked again. False if there is none. */
static bool admit_next(struct dchk_client *client)
{
    bool has_admitted = false;
    for (struct peer *peer = LIST_FIRST(&client->peers); peer; peer = LIST_NEXT(peer, link)) {
        const int64_t ready_at = pace_ready_at(&peer->pace, client->now);
        peer->admitted = ready_at <= client->now ? peer->first_in_line : NULL;
        if (peer->admitted)
            has_admitted = true;
        else if (peer->first_in_line)
            client_wake(client, ready_at);
        peer->first_in_line = NULL;
    }
    return has_admitted;
}

/* Sends one request for the job, or ends some of its questions. False if it has to wait. */
static bool advance(struct job *job)
{
    struct dchk_client *client = job->call->client;
    job->is_paced = false;
    if (!job->waiting)
        return false;
    struct peer *peer = route_choose(job->route, job->unreachable | job->waiting->failed_at);
    if (!peer) {
        struct question *hopeless = job->waiting;
        struct question **end = &hopeless->next;
        while (*end && (*end)->failed_at == hopeless->failed_at)
            end = &(*end)->next;
        job->waiting = *end;
        *end = NULL;
        call_give_up(job, hopeless);
        return true;
    }
    if (client->now < peer->paused_until) {
        if (job->cause == DCHK_CAUSE_NONE)
            retry_blame_limit(job, peer);
        client_wake(client, peer->paused_until);
        return false;
    }
    size_t window = client->settings.window;
    if (peer->outstanding >= window ||
        (client->exchange_count >= SOCKETS && client->exchange_count >= WINDOWS * window)) {
        wait_in_line(job, peer->outstanding >= window ? peer->answered_at : client->answered_at);
        return false;
    }
    /* One proof at a time, since it may settle the other doubts too. */
    if (job->outstanding > 0 && trust_needs_proof(job->waiting, peer, client->now))
        return false;
    if (!has_turn(job, peer)) {
        wait_in_line(job, peer->answered_at);
        return false;
    }
    start_exchange(job, peer);
    return true;
}

/* A job that has had its turn goes to the back, so that a long list holds up no short one. */
static void take_turns(struct route *route)
{
    for (struct job *job = TAILQ_FIRST(&route->jobs), *next; job; job = next) {
        next = TAILQ_NEXT(job, link);
        if (!advance(job) || job->unanswered == 0)
            continue;
        TAILQ_REMOVE(&route->jobs, job, link);
        TAILQ_INSERT_TAIL(&route->jobs, job, link);
        if (!next)
            next = job;
    }
}

static void serve(struct route *route)
{
    struct dchk_client *client = route->client;
    bool is_current = route_refresh(route);
    if (is_current && route->peer_count > 0)
        take_turns(route);

    for (struct job *job = TAILQ_FIRST(&route->jobs), *next; job; job = next) {
        next = TAILQ_NEXT(job, link);
        if (!is_current && !route->is_discovering)
            wait_in_line(job, client->discovered_at);
        if (is_current && route->peer_count == 0) {
            call_blame(job, DCHK_CAUSE_NO_SERVER, "%s", route->failure.message);
        } else if (client->now < give_up_at(job)) {
            client_wake(client, give_up_at(job));
            continue;
        } else if (!is_current && job->outstanding == 0) {
            call_blame(job, DCHK_CAUSE_NO_SERVER, "the DNS did not answer in time for %s",
                       name_string(&route->target.domain));
        } else if (job->is_paced && job->cause == DCHK_CAUSE_NONE) {
            call_blame(job, DCHK_CAUSE_LIMITED, "time ran out under the server's stated rate");
        }
        exchange_recall(job);
        call_give_up(job, job->waiting);
        job->waiting = NULL;
        client_wake(client, 0); /* for whoever waits for the window */
    }
}

void dispatch_run(struct dchk_client *client)
{
    client->wake_at = CLIENT_NEVER;
    for (struct exchange *exchange = LIST_FIRST(&client->exchanges), *next; exchange;
         exchange = next) {
        next = LIST_NEXT(exchange, link);
        if (exchange->due_at <= client->now)
            retry_silence(exchange);
        else
            client_wake(client, exchange->due_at);
    }
    do {
        for (struct route *route = TAILQ_FIRST(&client->routes); route;
             route = TAILQ_NEXT(route, link))
            if (!TAILQ_EMPTY(&route->jobs))
                serve(route);
    } while (client->settings.pace && admit_next(client));

    int64_t resolver_due = resolver_timeout(&client->resolver);
    if (resolver_due >= 0)
        client_wake(client, client->now + resolver_due);
}
