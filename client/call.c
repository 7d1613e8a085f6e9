#include "client/call.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/clock.h"

static void move_to(struct dchk_call *call, struct call_list *list)
{
    if (call->list)
        TAILQ_REMOVE(call->list, call, link);
    if (list)
        TAILQ_INSERT_TAIL(list, call, link);
    call->list = list;
}

struct dchk_call *call_new(struct dchk_client *client, size_t count, dchk_callback *callback,
                           void *context)
{
    struct pool pool = {0};
    struct dchk_call *call = pool_array(&pool, 1, sizeof *call);
    struct question *questions = pool_array(&pool, count, sizeof *questions);
    if (!call || !questions) {
        pool_clear(&pool);
        error_set(&client->error, "out of memory");
        return NULL;
    }
    *call = (struct dchk_call){
        .client = client,
        .callback = callback,
        .context = context,
        .pool = pool,
        .questions = questions,
        .count = count,
    };
    for (size_t i = 0; i < count; i++) {
        struct dchk_answer *answer = &questions[i].answer;
        answer->created = answer->delegated = answer->expires = answer->updated = DCHK_NO_TIME;
        answer->as_of = DCHK_NO_TIME;
    }
    move_to(call, count > 0 ? &client->calls : &client->finished);
    client_wake(client, 0);
    return call;
}

/* Brings together what can share a datagram, and keeps the caller's order within that. */
static int compare_questions(const void *left, const void *right)
{
    const struct question *a = *(const struct question *const *)left;
    const struct question *b = *(const struct question *const *)right;
    if (a->route != b->route)
        return (uintptr_t)a->route < (uintptr_t)b->route ? -1 : 1;
    int order = strcmp(a->zone, b->zone);
    return order ? order : (a > b) - (a < b);
}

static bool add_job(struct dchk_call *call, struct route *route)
{
    struct job *job = pool_array(&call->pool, 1, sizeof *job);
    if (!job)
        return false;
    job->sibling = call->jobs;
    job->call = call;
    job->route = route;
    job->patient_since = call->started_at;
    TAILQ_INSERT_TAIL(&route->jobs, job, link);
    call->jobs = job;
    return true;
}

bool call_queue(struct dchk_call *call)
{
    struct question **sorted = calloc(call->count + 1, sizeof(struct question *));
    size_t count = 0;
    bool ok = sorted != NULL;
    for (size_t i = 0; ok && i < call->count; i++)
        if (call->questions[i].route)
            sorted[count++] = &call->questions[i];
    if (ok)
        qsort(sorted, count, sizeof(struct question *), compare_questions);

    call->started_at = clock_steady();
    while (ok && count > 0) {
        struct question *question = sorted[--count];
        ok = (call->jobs && call->jobs->route == question->route) || add_job(call, question->route);
        if (ok) {
            question->next = call->jobs->waiting;
            call->jobs->waiting = question;
            call->jobs->unanswered++;
        }
    }
    free(sorted);
    return ok || error_set(&call->client->error, "out of memory");
}

const char *call_reason(struct dchk_call *call, struct text reason)
{
    const char *copy = pool_string(&call->pool, reason);
    return copy ? copy : "out of memory for the reason";
}

void call_answer(struct dchk_call *call, struct job *job, struct question *question,
                 enum dchk_result result, enum dchk_cause cause, const char *reason)
{
    question->answer.result = result;
    question->answer.cause = cause;
    question->answer.reason = question->answer.public_reason = reason;
    if (result == DCHK_UNKNOWN || result == DCHK_INVALID)
        question->answer.as_of = DCHK_NO_TIME;
    question->is_answered = true;
    if (job) {
        question->route = NULL;
        job->route->users--;
        if (--job->unanswered == 0)
            TAILQ_REMOVE(&job->route->jobs, job, link);
    }
    if (++call->answered == call->count)
        move_to(call, &call->client->finished);
}

void call_blame(struct job *job, enum dchk_cause cause, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(job->trouble, sizeof job->trouble, format, arguments);
    va_end(arguments);
    job->cause = cause;
    trace_line(&job->call->client->trace, "%s", job->trouble);
}

void call_give_up(struct job *job, struct question *questions)
{
    static const char *const public_reasons[] = {
        [DCHK_CAUSE_TIMEOUT] = "the registry's server did not answer in time",
        [DCHK_CAUSE_UNREACHABLE] = "cannot reach the registry's server",
        [DCHK_CAUSE_NO_SERVER] = "cannot find the registry's server in the DNS",
        [DCHK_CAUSE_NOT_SERVED] = "the registry's server does not serve that zone",
        [DCHK_CAUSE_LIMITED] = "the registry's server limits how fast it may be asked",
        [DCHK_CAUSE_SERVER_ERROR] = "the registry's server reports an error",
        [DCHK_CAUSE_BAD_REPLY] = "the reply from the registry's server is rejected",
        [DCHK_CAUSE_LOCAL_ERROR] = "out of memory or descriptors",
    };
    if (job->cause == DCHK_CAUSE_NONE)
        call_blame(job, DCHK_CAUSE_TIMEOUT, "time ran out before the server answered");
    const char *reason = call_reason(job->call, text_of(job->trouble));
    for (; questions; questions = questions->next) {
        call_answer(job->call, job, questions, DCHK_UNKNOWN, job->cause, reason);
        questions->answer.public_reason = public_reasons[job->cause];
    }
}

void call_requeue(struct job *job, struct question *questions)
{
    struct question **end = &questions;
    while (*end)
        end = &(*end)->next;
    *end = job->waiting;
    job->waiting = questions;
}

void call_deliver(struct dchk_call *call)
{
    move_to(call, &call->client->calls);
    if (call->callback)
        call->callback(call->context, call);
}

void call_free(struct dchk_call *call)
{
    for (struct job *job = call->jobs; job; job = job->sibling) {
        if (job->unanswered == 0)
            continue;
        TAILQ_REMOVE(&job->route->jobs, job, link);
        client_wake(call->client, 0); /* for whoever waits for the window */
    }
    for (size_t i = 0; i < call->count; i++)
        if (call->questions[i].route)
            call->questions[i].route->users--;
    move_to(call, NULL);
    struct pool pool = call->pool; /* the call lies in it */
    pool_clear(&pool);
}

void dchk_set_owner(struct dchk_call *call, uint64_t owner)
{
    call->owner = owner;
}

size_t dchk_count(const struct dchk_call *call)
{
    return call->count;
}

size_t dchk_answered(const struct dchk_call *call)
{
    return call->answered;
}

const struct dchk_answer *dchk_answer_at(const struct dchk_call *call, size_t index)
{
    return index < call->count && call->questions[index].is_answered
               ? &call->questions[index].answer
               : NULL;
}

const struct dchk_fact *dchk_fact_at(const struct dchk_call *call, size_t index)
{
    return index < call->fact_count ? &call->facts[index] : NULL;
}
