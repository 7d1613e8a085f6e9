#include "client/answer_copy.h"

static const struct {
    enum dchk_result result;
    const char *reason; /* if the server gives none */
} meanings[IRIS_RESULTS] = {
    [IRIS_UNKNOWN] = {DCHK_UNKNOWN, "the server cannot say"},
    [IRIS_AVAILABLE] = {DCHK_AVAILABLE, NULL},
    [IRIS_REGISTERED] = {DCHK_REGISTERED, "the name is registered"},
    [IRIS_RESERVED] = {DCHK_RESERVED, "the registry has reserved the name"},
    [IRIS_INVALID] = {DCHK_INVALID, "the registry does not accept the name"},
};

const char *dchk_result_name(enum dchk_result result)
{
    for (size_t i = 0; i < IRIS_RESULTS; i++)
        if (meanings[i].result == result)
            return iris_result_names[i];
    return iris_result_names[IRIS_UNKNOWN];
}

const char *dchk_cause_name(enum dchk_cause cause)
{
    static const char *const names[] = {
        [DCHK_CAUSE_NONE] = "none",
        [DCHK_CAUSE_TIMEOUT] = "timeout",
        [DCHK_CAUSE_UNREACHABLE] = "unreachable",
        [DCHK_CAUSE_NO_SERVER] = "no-server",
        [DCHK_CAUSE_NOT_SERVED] = "not-served",
        [DCHK_CAUSE_LIMITED] = "limited",
        [DCHK_CAUSE_SERVER_ERROR] = "server-error",
        [DCHK_CAUSE_BAD_REPLY] = "bad-reply",
        [DCHK_CAUSE_LOCAL_ERROR] = "local-error",
    };
    return (size_t)cause < COUNT_OF(names) ? names[cause] : "unknown";
}

int64_t answer_copy_seconds(utc_t time)
{
    return time == UTC_NONE ? DCHK_NO_TIME : time / UTC_SECOND - (time % UTC_SECOND < 0);
}

/* For the tables of proto/status.h, whose texts are string literals. */
static const char *literal_or_null(struct text text)
{
    return text.length > 0 ? text.data : NULL;
}

static const struct dchk_status *copy_status(struct pool *pool, const struct status *status)
{
    struct dchk_status *copy = pool_array(pool, 1, sizeof *copy);
    if (!copy || !(copy->word = pool_string(pool, status_word(status))))
        return NULL;
    copy->element = literal_or_null(status_kind_names[status->kind]);
    copy->actor = literal_or_null(status_actor_names[status->actor]);
    copy->disposition = literal_or_null(status_disposition_names[status->disposition]);
    if (status->description_count > 0)
        copy->description = pool_string(pool, status->descriptions[0].text);
    copy->applied = answer_copy_seconds(status->applied);
    return copy;
}

static void copy_domain(struct pool *pool, const struct domain *domain, struct dchk_answer *answer)
{
    answer->created = answer_copy_seconds(domain->times[DOMAIN_CREATED]);
    answer->delegated = answer_copy_seconds(domain->times[DOMAIN_DELEGATED]);
    answer->expires = answer_copy_seconds(domain->times[DOMAIN_EXPIRES]);
    answer->updated = answer_copy_seconds(domain->times[DOMAIN_UPDATED]);
    const struct dchk_status **statuses =
        pool_array(pool, domain->status_count, sizeof(struct dchk_status *));
    size_t count = 0;
    while (statuses && count < domain->status_count &&
           (statuses[count] = copy_status(pool, &domain->statuses[count])))
        count++;
    answer->statuses = statuses;
    answer->status_count = count;
}

/* NULL unless the explanation of a nameNotFound marks the name as premium; else never empty. */
static const char *copy_premium(struct pool *pool, struct text explanation)
{
    const struct text prefix = text_trim(TEXT(IRIS_PREMIUM_PREFIX));
    if (!text_starts_with(explanation, prefix))
        return NULL;
    const struct text text = text_trim(text_after(explanation, prefix.length));
    const char *copy = text.length > 0 ? pool_string(pool, text) : NULL;
    return copy ? copy : "premium";
}

void answer_copy_record(struct job *job, struct question *question,
                        const struct response_result *result)
{
    struct dchk_call *call = job->call;
    if (result->result == IRIS_REGISTERED || result->result == IRIS_RESERVED)
        copy_domain(&call->pool, &result->domain, &question->answer);
    if (result->result == IRIS_AVAILABLE)
        question->answer.premium = copy_premium(&call->pool, result->reason);
    if (call->client->settings.as_of && question->answer.as_of == DCHK_NO_TIME)
        question->answer.as_of = question->answer.updated;
    const char *reason = meanings[result->result].reason;
    if (reason && result->reason.length > 0)
        reason = call_reason(call, result->reason);
    call_answer(call, job, question, meanings[result->result].result,
                result->result == IRIS_UNKNOWN ? DCHK_CAUSE_SERVER_ERROR : DCHK_CAUSE_NONE, reason);
}

static void add_fact(void *context, const char *key, struct text value)
{
    struct dchk_call *call = context;
    const char *copy = call->fact_count < CALL_MAX_FACTS ? pool_string(&call->pool, value) : NULL;
    if (copy)
        call->facts[call->fact_count++] = (struct dchk_fact){key, copy};
}

void answer_copy_record_facts(struct job *job, struct question *question)
{
    response_read_facts(job->call->client->reader, add_fact, job->call);
    call_answer(job->call, job, question, DCHK_UNKNOWN, DCHK_CAUSE_NONE, NULL);
}
