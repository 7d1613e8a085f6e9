/*
 * Who is answered. docs/limits.md gives the rules and the reasons.
 *
 * For each batch of datagrams: limiter_begin(); for each, limiter_admit() and then either
 * limiter_charge() or limiter_refuse(); limiter_end(). All workers share one limiter.
 */
#pragma once

#include "common/prefix.h"
#include "server/answer.h"

/* What a listed prefix means. The values between are 1 + the index of a registrar. */
#define LIMITER_EXEMPT 0
#define LIMITER_DENIED UINT32_MAX

struct limiter_registrar {
    char *name;
    uint32_t rate; /* for all its prefixes together */
};

struct limiter_rules {
    uint32_t rate;    /* names a second from one network; 0 for no rate or ceiling */
    int64_t burst;    /* the microseconds' worth of its rate that a network may save up */
    uint64_t ceiling; /* bytes a second to all unlisted networks together; 0 for none */
    bool log_only;
    struct prefix_list networks;
    struct limiter_registrar *registrars;
    size_t registrar_count;
};

struct limiter;
struct limiter_account;

/* Its state stays shared across fork(). */
struct limiter *limiter_new(struct error *error);
void limiter_free(struct limiter *limiter);

struct limiter_batch {
    struct limiter *limiter;
    const struct limiter_rules *rules;
    int64_t now;    /* of clock_steady() */
    uint64_t room;  /* bytes that the ceiling allows this batch */
    uint64_t spent; /* of those */
};

struct limiter_batch limiter_begin(struct limiter *limiter, const struct limiter_rules *rules,
                                   int64_t now);
void limiter_end(const struct limiter_batch *batch);

enum limiter_result {
    LIMITER_ADMITTED,
    LIMITER_OVER_RATE,
    LIMITER_OVER_CEILING,
    LIMITER_ON_DENY_LIST
};

struct limiter_ticket {
    enum limiter_result result;
    uint32_t rate; /* that applies to this client; 0 for none */
    struct prefix network;
    const struct limiter_registrar *registrar; /* or NULL */
    struct limiter_account *account;           /* NULL where there is nothing to charge */
    bool is_stranger;      /* neither exempt nor a registrar, so its replies are bounded in size */
    bool is_first_refusal; /* since the account was last at rest */
};

/* Judges by the source alone, so that a refusal costs no work on the request. */
void limiter_admit(struct limiter_batch *batch, const union address *source,
                   struct limiter_ticket *ticket);

/* Charges an admitted request for its names, its bytes and its work. */
void limiter_charge(struct limiter_batch *batch, const struct limiter_ticket *ticket,
                    size_t received, size_t sent, const struct answer_report *report);

/* Notes a refused request, and says whether to send it a short error of that length. */
bool limiter_refuse(struct limiter_batch *batch, const struct limiter_ticket *ticket,
                    size_t received, size_t error_length);
