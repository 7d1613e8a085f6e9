/* A domain as it is stored: three bytes if it is plainly active, and five more for each date. */
#pragma once

#include "common/error.h"
#include "proto/domain.h"
#include "store/store_types.h"

#define RECORD_MAX 16000

/* Packs into the buffer. Fails if the texts are too long or a time is out of range. */
bool record_pack(const struct domain *domain, char buffer[RECORD_MAX], struct text *record,
                 struct error *error);

/* False if it is no record. The domain's texts point into the record. */
bool record_unpack(struct text record, struct domain *domain);

/* What domain_is_reserved() said of the domain. The record is not empty. */
bool record_is_reserved(struct text record);

/* A record of a layer that holds no domains: any bytes, fewer than RECORD_MAX. */
struct text record_pack_text(struct text text, char buffer[RECORD_MAX]);

static inline struct text record_text(struct text record)
{
    return text_after(record, 1);
}

/* Whether the record, which is not empty, is one that the layer can hold. */
bool record_fits(struct text record, enum store_layer layer);

#define RECORD_MAX_REGISTRAR 64 /* bytes; RFC 5730 allows 16 characters */
#define RECORD_SECRET 48        /* bytes of a salt and a hash */

enum record_authinfo {
    RECORD_NO_AUTHINFO,
    RECORD_AUTHINFO_HASHED,
    RECORD_AUTHINFO_WITHHELD /* there is one, but its hash has been blanked */
};

/* In format 2, a registration may end with this. */
struct record_sponsor {
    struct text registrar;
    enum record_authinfo authinfo;
    const char *secret; /* unless there is no authInfo */
};

/* Empty if the record is, or has none. */
struct record_sponsor record_sponsor(struct text record);

/* Appends it, unless it is empty, to *record, which record_pack() has made in the buffer. */
bool record_add_sponsor(const struct record_sponsor *sponsor, char buffer[RECORD_MAX],
                        struct text *record, struct error *error);

/* Blanks the hash in a copy of a record, bytes[0..size), that is to leave this machine. */
void record_withhold_secret(char *bytes, size_t size);

/* Whether they are the same but for their hashes, whose salts always differ. */
bool record_equal(struct text a, struct text b);

/* The first format that has such records. The record may be empty. */
uint32_t record_format(struct text record);
