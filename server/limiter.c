#include "server/limiter.h"

#include <stdlib.h>
#include <sys/mman.h>

#include "common/bucket.h"
#include "common/clock.h"

#define ACCOUNTS (1 << 17) /* 5 MB. Only a network with a debt needs one. */
#define V4_NETWORK 24
#define V6_NETWORK 56

/* Costs are in bytes: a name counts as this many, sent or worked on. */
#define NAME_COST 1024
/* Nobody needs many versions or errors, and they are what the smallest requests earn. */
#define NO_RESULT_WEIGHT 64

/*
 * The bounds of an account's surplus. A whole burst of replies with a high gain must be made good.
 * Of ordinary ones less is, or an honest client that goes over its rate would be silenced for long.
 */
#define HIGH_GAIN 4
#define MOST_SURPLUS 262144
#define MOST_ORDINARY_SURPLUS 32768
#define LEAST_SURPLUS (-8192)

#define REFUSALS_PER_ERROR 4

/*
 * A token bucket alone would answer a flood of runts at the full rate for ever, at a great gain in
 * bytes. So a network that asks for more than its rate must also pay for each reply with its own
 * bytes. Workers that race over the fields after the buckets lose an update, which is harmless.
 */
struct limiter_account {
    struct bucket asked;        /* charged for all requests: is the network over its rate? */
    struct bucket answered;     /* charged for those answered: holds it to its rate when it is */
    _Atomic int32_t surplus;    /* bytes sent, less three quarters of those received */
    _Atomic uint32_t last_cost; /* the guess for a refused request, which is never read */
    _Atomic uint32_t refusals;  /* since the last answer, of requests longer than the error */
    _Atomic bool was_refused;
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

static bool is_over_rate(const struct limiter_batch *batch, struct limiter_account *account)
{
    const int64_t debt = bucket_debt(&account->asked, batch->now);
    if (debt == 0) {
        /* At rest, or just taken over from another network. */
        STORE(account->answered.full_at, 0);
        STORE(account->surplus, 0);
        STORE(account->last_cost, NAME_COST);
        STORE(account->refusals, 0);
        STORE(account->was_refused, false);
    }
    return debt >= burst_of(batch) &&
           (LOAD(account->surplus) > 0 ||
            bucket_debt(&account->answered, batch->now) >= burst_of(batch));
}

void limiter_admit(struct limiter_batch *batch, const union address *source,
                   struct limiter_ticket *ticket)
{
    const struct limiter_rules *rules = batch->rules;
    const struct prefix host = prefix_of(source);
    const struct prefix_entry *listed = prefix_list_find(&rules->networks, host);
    *ticket = (struct limiter_ticket){.verdict = LIMITER_ADMITTED};
    if (listed && listed->value == LIMITER_DENIED)
        ticket->verdict = LIMITER_ON_DENY_LIST;
    if (ticket->verdict != LIMITER_ADMITTED || rules->rate == 0 ||
        (listed && listed->value == LIMITER_EXEMPT))
        return;

    ticket->network = prefix_shorten(host, host.is_v6 ? V6_NETWORK : V4_NETWORK);
    ticket->registrar = listed ? &rules->registrars[listed->value - 1] : NULL;
    ticket->rate = listed ? ticket->registrar->rate : rules->rate;
    const uint64_t key = listed ? bucket_numbered_key(listed->value) : bucket_key(ticket->network);
    ticket->account = (struct limiter_account *)bucket_find(batch->limiter->accounts, key);

    if (is_over_rate(batch, ticket->account)) {
        ticket->verdict = LIMITER_OVER_RATE;
        ticket->is_first_refusal = !LOAD(ticket->account->was_refused);
        STORE(ticket->account->was_refused, true);
    } else if (!listed && batch->spent >= batch->room) {
        ticket->verdict = LIMITER_OVER_CEILING;
    }
}

static int64_t time_to_earn(uint32_t cost, uint32_t rate)
{
    return (int64_t)((uint64_t)cost * CLOCK_SECOND / NAME_COST / rate);
}

static int64_t greater(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static int64_t lesser(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

/* Debt for asking stops at two bursts, so that a network is served again soon after a flood. */
static void charge_asked(const struct limiter_batch *batch, struct limiter_account *account,
                         int64_t nanoseconds)
{
    int64_t left = 2 * burst_of(batch) - bucket_debt(&account->asked, batch->now);
    if (left > 0)
        bucket_charge(&account->asked, batch->now, lesser(nanoseconds, left));
}

static void count_bytes(struct limiter_batch *batch, const struct limiter_ticket *ticket,
                        size_t received, size_t sent)
{
    const int64_t before = LOAD(ticket->account->surplus);
    const int64_t after = before + (int64_t)sent - (int64_t)(received * 3 / 4);
    const int64_t most = sent > HIGH_GAIN * received ? MOST_SURPLUS : MOST_ORDINARY_SURPLUS;
    STORE(ticket->account->surplus,
          (int32_t)greater(lesser(after, greater(before, most)), LEAST_SURPLUS));
    if (!ticket->registrar)
        batch->spent += sent;
}

static uint32_t cost_of(uint32_t rate, size_t received, size_t sent,
                        const struct answer_report *report)
{
    int64_t cost = greater(report->searches, 1) * NAME_COST;
    cost = greater(cost, report->inflated + report->parsed);
    cost = greater(cost, (int64_t)sent);
    /* Up to a quarter of a second's rate, so that under a low one an error locks nobody out. */
    if (report->kind != ANSWER_RESULTS && sent > received)
        cost = greater(cost, lesser((int64_t)(sent - received) * NO_RESULT_WEIGHT,
                                    (int64_t)rate * NAME_COST / 4));
    return (uint32_t)cost;
}

void limiter_charge(struct limiter_batch *batch, const struct limiter_ticket *ticket,
                    size_t received, size_t sent, const struct answer_report *report)
{
    struct limiter_account *account = ticket->account;
    if (!account)
        return;
    const uint32_t cost = cost_of(ticket->rate, received, sent, report);
    const int64_t nanoseconds = time_to_earn(cost, ticket->rate);
    bucket_charge(&account->answered, batch->now, nanoseconds);
    charge_asked(batch, account, nanoseconds);
    /* A request that costs more than a burst is paid for in full, and holds its slot meanwhile. */
    if (LOAD(account->asked.full_at) < LOAD(account->answered.full_at))
        STORE(account->asked.full_at, LOAD(account->answered.full_at));
    STORE(account->last_cost, cost);
    STORE(account->refusals, 0);
    count_bytes(batch, ticket, received, sent);
}

bool limiter_refuse(struct limiter_batch *batch, const struct limiter_ticket *ticket,
                    size_t received, size_t error_length)
{
    if (ticket->verdict != LIMITER_OVER_RATE)
        return false;
    struct limiter_account *account = ticket->account;
    charge_asked(batch, account, time_to_earn(LOAD(account->last_cost), ticket->rate));

    /* The first refusal gets the error, so that a client that waits for each reply learns why. */
    bool sends = false;
    if (error_length > 0 && error_length < received) {
        uint32_t refusals = LOAD(account->refusals);
        STORE(account->refusals, refusals + 1);
        sends =
            refusals % REFUSALS_PER_ERROR == 0 && (ticket->registrar || batch->spent < batch->room);
    }
    count_bytes(batch, ticket, received, sends ? error_length : 0);
    return sends;
}
