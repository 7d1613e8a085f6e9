/* A domain's statuses (RFC 5144 section 3.1.1), and the EPP and RDAP words for them. */
#pragma once

#include "proto/utc.h"

#define STATUS_MAX_TICKETS 4
#define STATUS_MAX_DESCRIPTIONS 4

/* The database stores the numbers of these three enums: add at the end only. */
enum status_kind {
    STATUS_ACTIVE,
    STATUS_INACTIVE,
    STATUS_DISPUTE,
    STATUS_ADD_PERIOD,
    STATUS_RENEW_PERIOD,
    STATUS_AUTO_RENEW_PERIOD,
    STATUS_TRANSFER_PERIOD,
    STATUS_REDEMPTION_PERIOD,
    STATUS_POLICY_COMPLIANT,
    STATUS_POLICY_NONCOMPLIANT,
    STATUS_RESERVED,
    STATUS_CREATE,
    STATUS_DELETE,
    STATUS_RENEW,
    STATUS_RESTORE,
    STATUS_TRANSFER,
    STATUS_UPDATE,
    STATUS_OTHER,
    STATUS_KINDS
};

enum status_actor {
    STATUS_NO_ACTOR,
    STATUS_BY_REGISTRY,
    STATUS_BY_REGISTRAR,
    STATUS_BY_PROVIDER,
    STATUS_ACTORS
};

enum status_disposition {
    STATUS_NO_DISPOSITION,
    STATUS_PROHIBITED,
    STATUS_PENDING,
    STATUS_DISPOSITIONS
};

/* The names in XML. Those of STATUS_NO_ACTOR and STATUS_NO_DISPOSITION are empty. */
extern const struct text status_kind_names[STATUS_KINDS];
extern const struct text status_actor_names[STATUS_ACTORS];
extern const struct text status_disposition_names[STATUS_DISPOSITIONS];

/* Text in a natural language. An empty language is written as "en". */
struct phrase {
    struct text language;
    struct text text;
};

/* Empty text stands for an absent part. Array elements past their count are undefined. */
struct status {
    enum status_kind kind;
    enum status_actor actor;
    enum status_disposition disposition;
    uint8_t ticket_count;
    uint8_t description_count;
    utc_t applied; /* or UTC_NONE */
    struct text scope;
    struct text sub_status;
    struct text sub_authority; /* if empty, the result's own authority is written */
    struct text tickets[STATUS_MAX_TICKETS];
    struct phrase descriptions[STATUS_MAX_DESCRIPTIONS];
};

/* Makes a status of that kind with no other part. */
void status_init(struct status *status, enum status_kind kind);

/* Whether it has more than a kind, an actor and a disposition. */
bool status_has_details(const struct status *status);

/*
 * Reads an EPP, RDAP or DCHK word in any spelling that text_same_word() accepts. For a word that it
 * does not know it returns false, having made an `other` whose subStatus points to the word.
 */
bool status_from_word(struct status *status, struct text word);

/*
 * The EPP word for the status, or the subStatus of an `other`, or else the element's name.
 * status_from_word() reads it back, less what a word cannot say.
 */
struct text status_word(const struct status *status);

/* Whether a domain with this status is out of the DNS. */
bool status_means_inactive(const struct status *status);
