#include "server/limiter.h"

#include <stdlib.h>
#include <sys/mman.h>

#include "common/bucket.h"
#include "common/clock.h"

#define ACCOUNTS (1 << 17) /* 3 MB. Only a network with a debt needs one. */
#define V4_NETWORK 24
#define V6_NETWORK 56

/* Costs are in bytes: a name counts as this many, sent or worked on. */
#define NAME_COST 1024
/* Nobody needs many versions or errors, and they are what the smallest requests earn. */
#define NO_RESULT_WEIGHT 64

/*
 * While a network is limited, those replies are priced as under this rate at most. That is 3 kB of
 * them a second, which a flood of one-byte requests outweighs however high the network's rate is.
 */
#define NO_RESULT_RATE 200

#define REFUSALS_PER_ERROR 4

/*
 * Only answers are charged. If refusals were too, a client's retransmissions would keep it limited.
 * Workers that race over the fields after the bucket lose an update, which is harmless.
 */
struct limiter_account {
    struct bucket bucket;
    _Atomic uint32_t refusals; /* since the last answer, of requests longer than the error */
    _Atomic bool was_refused;  /* since the bucket was last full */
};

#define LOAD(field) atomic_load_explicit(&(field), memory_order_relaxed)
#define STORE(field, value) atomic_store_explicit(&(field), value, memory_order_relaxed)

struct limiter {
    struct bucket_table *accounts;
    struct bucket *ceiling;
};

struct limiter *limiter_new(struct error *error)
{
    struct limiter *limiter = calloc(1, sizeof *limiter);
    void *ceiling = mmap(NULL, sizeof(struct bucket), PROT_READ | PROT_WRITE,
                         MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (!limiter || ceiling == MAP_FAILED) {
        error_system(error, "cannot make the limiter");
    } else {
        limiter->ceiling = ceiling;
        limiter->accounts = bucket_table_new(ACCOUNTS, sizeof(struct limiter_account), error);
        if (limiter->accounts)
            return limiter;
    }
    if (ceiling != MAP_FAILED)
        munmap(ceiling, sizeof(struct bucket));
    free(limiter);
    return NULL;
}

void limiter_free(struct limiter *limiter)
{
    if (!limiter)
        return;
    bucket_table_free(limiter->accounts);
    munmap(limiter->ceiling, sizeof *limiter->ceiling);
    free(limiter);
}

static int64_t burst_of(const struct limiter_batch *batch)
{
    return batch->rules->burst * (CLOCK_SECOND / UTC_SECOND);
}

struct limiter_batch limiter_begin(struct limiter *limiter, const struct limiter_rules *rules,
                                   int64_t now)
{
    struct limiter_batch batch = {limiter, rules, now, .room = UINT64_MAX};
    if (rules->rate > 0 && rules->ceiling > 0) {
        int64_t saved = burst_of(&batch) - bucket_debt(limiter->ceiling, now);
        batch.room = saved > 0 ? 1 + (uint64_t)((double)saved * 1e-9 * (double)rules->ceiling) : 0;
    }
    return batch;
}

/* The ceiling is charged once a batch, because every worker contends for it. */
void limiter_end(const struct limiter_batch *batch)
{
    if (batch->spent > 0 && batch->rules->ceiling > 0)
        bucket_charge(batch->limiter->ceiling, batch->now,
                      (int64_t)(batch->spent * CLOCK_SECOND / batch->rules->ceiling));
}

static int64_t time_to_earn(int64_t cost, int64_t rate)
{
    return cost * CLOCK_SECOND / NAME_COST / rate;
}

static int64_t greater(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static int64_t lesser(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static bool is_over_rate(const struct limiter_batch *batch, const struct limiter_ticket *ticket)
{
    struct limiter_account *account = ticket->account;
    const int64_t debt = bucket_debt(&account->bucket, batch->now);
    if (debt == 0) /* at rest, or just taken over from another network */
        STORE(account->was_refused, false);
    /* It must have a name's worth left, or half of a burst that is too short for two. */
    const int64_t burst = burst_of(batch);
    return debt > burst - lesser(time_to_earn(NAME_COST, ticket->rate), burst / 2);
}

void limiter_admit(struct limiter_batch *batch, const union address *source,
                   struct limiter_ticket *ticket)
{
    const struct limiter_rules *rules = batch->rules;
    const struct prefix host = prefix_of(source);
    const struct prefix_entry *listed = prefix_list_find(&rules->networks, host);
    *ticket = (struct limiter_ticket){.result = LIMITER_ADMITTED, .is_stranger = !listed};
    if (listed && listed->value == LIMITER_DENIED)
        ticket->result = LIMITER_ON_DENY_LIST;
    if (ticket->result != LIMITER_ADMITTED || rules->rate == 0 ||
        (listed && listed->value == LIMITER_EXEMPT))
        return;

    ticket->network = prefix_shorten(host, host.is_v6 ? V6_NETWORK : V4_NETWORK);
    ticket->registrar = listed ? &rules->registrars[listed->value - 1] : NULL;
    ticket->rate = listed ? ticket->registrar->rate : rules->rate;
    const uint64_t key = listed ? bucket_numbered_key(listed->value) : bucket_key(ticket->network);
    ticket->account = (struct limiter_account *)bucket_find(batch->limiter->accounts, key);

    if (is_over_rate(batch, ticket)) {
        ticket->result = LIMITER_OVER_RATE;
        ticket->is_first_refusal = !LOAD(ticket->account->was_refused);
        STORE(ticket->account->was_refused, true);
    } else if (!listed && batch->spent >= batch->room) {
        ticket->result = LIMITER_OVER_CEILING;
    }
}

/* The nanoseconds in which the network earns what the request cost. */
static int64_t price_of(const struct limiter_ticket *ticket, size_t received, size_t sent,
                        const struct answer_report *report)
{
    int64_t cost = greater(report->searches, 1) * NAME_COST;
    cost = greater(cost, report->inflated + report->parsed);
    const int64_t price = time_to_earn(greater(cost, (int64_t)sent), ticket->rate);
    if (report->kind == ANSWER_RESULTS || sent <= received)
        return price;

    const int64_t rate =
        LOAD(ticket->account->was_refused) ? lesser(ticket->rate, NO_RESULT_RATE) : ticket->rate;
    const int64_t gain = time_to_earn((int64_t)(sent - received) * NO_RESULT_WEIGHT, rate);
    /* Up to a quarter of a second, so that under a low rate an error locks nobody out. */
    return greater(price, lesser(gain, CLOCK_SECOND / 4));
}

void limiter_charge(struct limiter_batch *batch, const struct limiter_ticket *ticket,
                    size_t received, size_t sent, const struct answer_report *report)
{
    struct limiter_account *account = ticket->account;
    if (!account)
        return;
    bucket_charge(&account->bucket, batch->now, price_of(ticket, received, sent, report));
    STORE(account->refusals, 0);
    if (ticket->is_stranger)
        batch->spent += sent;
}

bool limiter_refuse(struct limiter_batch *batch, const struct limiter_ticket *ticket,
                    size_t received, size_t error_length)
{
    if (ticket->result != LIMITER_OVER_RATE || error_length == 0 || error_length >= received)
        return false;
    /* The first refusal gets the error, so that a client that waits for each reply learns why. */
    const uint32_t refusals = LOAD(ticket->account->refusals);
    STORE(ticket->account->refusals, refusals + 1);
    if (refusals % REFUSALS_PER_ERROR != 0 || (ticket->is_stranger && batch->spent >= batch->room))
        return false;
    if (ticket->is_stranger)
        batch->spent += error_length;
    return true;
}
