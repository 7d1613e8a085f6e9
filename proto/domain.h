/*
 * What is known of one domain (RFC 5144 section 3.1.1), its name aside. Importers fill it, the
 * store packs it, the server writes it and the client reads it. Its texts point into memory that
 * belongs to whoever filled it. It is large, and cheap to set up: do not copy or zero it.
 */
#pragma once

#include "proto/status.h"

#define DOMAIN_MAX_STATUSES 32 /* one of them is kept for `active` or `inactive` */
#define DOMAIN_MAX_SEE_ALSO 8
#define DOMAIN_MAX_DISPLAY_NAMES 4

/* In the schema's order. The database stores these numbers. */
enum domain_time {
    DOMAIN_CREATED,
    DOMAIN_DELEGATED,
    DOMAIN_EXPIRES,
    DOMAIN_UPDATED, /* lastDatabaseUpdateDateTime */
    DOMAIN_TIMES
};

struct domain_time_name {
    struct text word;    /* in CSV and JSON */
    struct text element; /* in XML */
};
extern const struct domain_time_name domain_time_names[DOMAIN_TIMES];

/* An entity reference, RFC 3981 section 4.3.5. */
struct reference {
    struct text authority;
    struct text resolution; /* may be empty */
    struct text registry_type;
    struct text entity_class;
    struct text entity_name;
    struct text referent_namespace; /* these two are the referentType, or empty for "ANY" */
    struct text referent_element;
    uint8_t display_name_count;
    struct phrase display_names[DOMAIN_MAX_DISPLAY_NAMES];
};

struct domain {
    uint8_t status_count;
    uint8_t see_also_count;
    bool has_registration;
    utc_t times[DOMAIN_TIMES]; /* or UTC_NONE; whole seconds are stored and served */
    struct status statuses[DOMAIN_MAX_STATUSES];
    struct reference registration;
    struct reference see_also[DOMAIN_MAX_SEE_ALSO];

    /* These are no part of DCHK. One that its input does not give at all has NULL data. */
    struct text registrar; /* the sponsor's EPP client ID */
    struct text authinfo;  /* in the clear, on its way into the store; it never comes out */
    struct text premium;   /* a tier or price, on its way into the premium list */
};

/* Makes a domain with no status, time or reference. */
void domain_init(struct domain *domain);

/* Appends a status of that kind and returns it to be filled in; NULL if there are too many. */
struct status *domain_add_status(struct domain *domain, enum status_kind kind);

/*
 * Appends what status_from_word() makes of the word, unless the domain has that already or the word
 * is empty. False if there are too many.
 */
bool domain_add_word(struct domain *domain, struct text word);

/*
 * Puts the statuses into the order that deployed clients need: the last is the only `active` or
 * `inactive`, except that a reserved name ends `inactive`, `reserved`. Call it after the last
 * status is added and before the domain is stored. A second call changes nothing.
 */
void domain_settle(struct domain *domain);

/* Makes a settled, reserved domain. The reason, which may be empty, is its description. */
void domain_init_reserved(struct domain *domain, struct text reason);

bool domain_is_reserved(const struct domain *domain);
