/*
 * Pins: DS records that name a server's TLS key. "The draft", here and throughout this folder, is
 * draft-vandijk-dprive-ds-dot-signal-and-pin-01.
 */
#pragma once

#include <openssl/x509.h>

#include "tools/pin/dname.h"

#define PIN_DEFAULT_ALGORITHM 225 /* from the draft's example; IANA has assigned no number */
#define PIN_LAST_SIGNING_ALGORITHM 23
#define PIN_FLAGS 257 /* section 4 */
#define PIN_PROTOCOL 3
#define PIN_MAX_KEY 4096

/* The places of the fields in DS and CDS records, and in DNSKEY and CDNSKEY records. */
enum {
    DS_KEY_TAG = 0,
    DS_ALGORITHM = 1,
    DS_DIGEST_TYPE = 2,
    DS_DIGEST = 3,
    DNSKEY_ALGORITHM = 2,
    DNSKEY_KEY = 3,
};

/* A SubjectPublicKeyInfo in DER. */
struct pin_key {
    size_t length;
    uint8_t der[PIN_MAX_KEY];
};

/* Keeps the encoding as it is, so that a compressed point stays compressed. */
bool pin_key_of(struct pin_key *key, const X509_PUBKEY *public_key, struct error *error);
bool pin_key_equal(const struct pin_key *a, const struct pin_key *b);

/* The pseudo-DNSKEY of section 6.2, for ldns_rr_free(). NULL if memory has run out. */
ldns_rr *pin_dnskey(const struct dname *zone, const struct pin_key *key, uint8_t algorithm,
                    uint16_t flags);

/* A field of one or two bytes, or 0 if the record lacks it. */
unsigned pin_field(const ldns_rr *record, size_t place);

/* The algorithm of a DS, CDS, DNSKEY or CDNSKEY record. */
unsigned pin_algorithm(const ldns_rr *record);

/* Whether we can compute the DS record's kind of digest. */
bool pin_knows_digest(const ldns_rr *ds);

/* Whether it is a DS record that validators use. Section 6.4: a pin is none of those. */
bool pin_is_for_dnssec(const ldns_rr *ds);

/* Whether the DS record is that of the DNSKEY, in key tag, algorithm and digest. */
bool pin_ds_matches(const ldns_rr *ds, const ldns_rr *dnskey);

/* Copies of the set's records that have the algorithm. NULL if memory has run out. */
ldns_rr_list *pin_select(const ldns_rr_list *ds_set, uint8_t algorithm);

/* The first of the zone's pins that names the key, or NULL. `flags` is PIN_FLAGS in earnest. */
const ldns_rr *pin_match(const ldns_rr_list *pins, const struct dname *zone,
                         const struct pin_key *key, uint16_t flags);

struct pin_string {
    char text[160];
};

/* The data of a DS record, as in a zone file: pin_format(ds).text. */
struct pin_string pin_format(const ldns_rr *ds);
