/*
 * A key relay, whichever of the three dialects it came in or goes out in. They share one namespace,
 * and differ in the order and nesting of their elements.
 */
#pragma once

#include "epp/wire/expiry.h"

/* What one frame can carry, whatever the configuration allows. */
#define KEYRELAY_MAX_KEYS 256
#define KEYRELAY_MAX_DOMAINS 64

enum keyrelay_dialect {
    KEYRELAY_RFC8063,
    KEYRELAY_DRAFT_03, /* draft-ietf-eppext-keyrelay-03: one expiry a message */
    KEYRELAY_DRAFT_01, /* -01: a <relay> command of its own, which may name several domains */
    KEYRELAY_DIALECTS
};
extern const char *const keyrelay_dialect_names[KEYRELAY_DIALECTS];

/* KEYRELAY_DIALECTS if there is no such dialect. */
enum keyrelay_dialect keyrelay_dialect_named(struct text name);

/* The services, as bits of enum epp_service, that a client needs to read a message. */
unsigned keyrelay_dialect_services(enum keyrelay_dialect dialect);

/* The fields of a DNSKEY record. They are not judged. */
struct keyrelay_key {
    uint16_t flags;
    uint8_t protocol;
    uint8_t algorithm;
    struct text public_key; /* base64, without blanks */
    struct text expiry;     /* see expiry.h */
};

struct keyrelay {
    struct text name;
    struct text authinfo;
    const struct keyrelay_key *keys;
    size_t key_count;
    /* A command has none of these, and a poll message from another server may lack them. */
    utc_t created;
    struct text sender;
    struct text receiver;
};

/* Equal as DNSKEY records, whatever their expiries. */
bool keyrelay_same_key(const struct keyrelay_key *a, const struct keyrelay_key *b);

/* Whether one message or command of the dialect can carry all of its keys. */
bool keyrelay_fits(const struct keyrelay *relay, enum keyrelay_dialect dialect);

/* A relay cut into parts that have one expiry each, as the drafts need. */
struct keyrelay_parts {
    size_t count;
    size_t ends[KEYRELAY_MAX_KEYS];
    struct keyrelay_key keys[KEYRELAY_MAX_KEYS];
};

/* If one key is there twice, its later expiry stays in a later part. */
void keyrelay_split(const struct keyrelay *relay, struct keyrelay_parts *parts);

/* The relay with the keys of one part. */
struct keyrelay keyrelay_part(const struct keyrelay *relay, const struct keyrelay_parts *parts,
                              size_t index);
