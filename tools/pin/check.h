/* Gathers what a zone's parent and every one of its servers show. check_judge.h judges it. */
#pragma once

#include "tools/pin/zone_finder.h"

#define CHECK_MAX_HOSTS 64
#define CHECK_MAX_SERVERS 128

/* The exit statuses of monitoring plugins. */
enum check_status {
    CHECK_SOUND,
    CHECK_WARNING,
    CHECK_BROKEN,
    CHECK_UNKNOWN,
};

/* A name in an NS record. */
struct check_host {
    struct check *check;
    struct dname name;
    bool is_in_parent, is_in_child;
    bool has_address;
    char *failure; /* why its addresses could not be looked up, or NULL */
};

/* One address. */
struct check_server {
    struct check *check;
    const struct check_host *host; /* the first that has it */
    union address address;
    struct server_set *alone;

    bool has_key;
    struct pin_key key;
    const ldns_rr *pin;            /* the one of `pins` that the key matches */
    enum exchange_failure failure; /* if it has not answered */
    char reason[96];
    bool has_answered; /* with authority, over a pinned connection */
};

struct check {
    /* The caller sets these, and zeros the rest. */
    struct zone_finder *finder;
    struct dname zone;
    ldns_rr_list *trial; /* a DS set in place of the published one, or NULL; it is taken over */
    int family;          /* of the addresses to check, or AF_UNSPEC */
    void (*done)(struct check *check); /* may be called at once */
    void *context;

    /* If this is not CHECK_SOUND, `failure` says why, and nothing more is known. */
    enum check_status lookup;
    bool is_bogus;
    struct error failure;

    bool is_validated; /* the parent's DS set, or the proof that there is none */
    ldns_rr_list *ds;
    ldns_rr_list *pins;           /* those of `ds` */
    struct server_set *published; /* the servers, as resolvers ask them today */
    ldns_rr_list *keys;           /* the zone's DNSKEY, CDS and CDNSKEY records */
    unsigned key_replies;         /* of those three */
    bool has_child_ns;
    bool is_incomplete; /* by the limits above */
    struct check_host *hosts[CHECK_MAX_HOSTS];
    size_t host_count;
    struct check_server *servers[CHECK_MAX_SERVERS];
    size_t server_count;

    unsigned pending;
};

#define CHECK_KEY_TYPES 3

void check_start(struct check *check);

/* For a check that is done. */
void check_deinit(struct check *check);
