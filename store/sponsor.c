#include "store/sponsor.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/sha.h>
#include <sys/random.h>

#include "store/store_overlay.h"

#define SALT (RECORD_SECRET - SHA256_DIGEST_LENGTH)

_Static_assert(SALT >= 16, "RFC 9154 section 4.3 asks for a salt of 128 bits");

/* Hashes the salt at the start of the secret and the authInfo, into the rest of the secret. */
static bool hash(char secret[RECORD_SECRET], struct text authinfo)
{
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    bool done = context && EVP_DigestInit_ex(context, EVP_sha256(), NULL) == 1 &&
                EVP_DigestUpdate(context, secret, SALT) == 1 &&
                EVP_DigestUpdate(context, authinfo.data, authinfo.length) == 1 &&
                EVP_DigestFinal_ex(context, (unsigned char *)secret + SALT, NULL) == 1;
    EVP_MD_CTX_free(context);
    return done;
}

bool sponsor_authinfo_matches(const struct sponsor *sponsor, struct text authinfo)
{
    char secret[RECORD_SECRET];
    memcpy(secret, sponsor->secret, sizeof secret);
    bool is_same =
        hash(secret, authinfo) && CRYPTO_memcmp(secret, sponsor->secret, sizeof secret) == 0;
    return is_same && sponsor->has_authinfo && !sponsor->is_withheld && authinfo.length > 0;
}

bool store_sponsor(struct store *store, const struct store_zone *zone, const struct name *name,
                   struct sponsor *sponsor, struct error *error)
{
    *sponsor = (struct sponsor){0};
    struct text record = TEXT("");
    for (; zone && record.length == 0; zone = zone->parent) {
        if (!name_is_below(name, &zone->name))
            continue;
        struct key key;
        key_from_name(&key, name, &zone->name);
        if (!store_registration(store, catalog_behind(&store->catalog, zone), key_text(&key),
                                &record, error))
            return false;
    }
    struct record_sponsor stored = record_sponsor(record);
    memcpy(sponsor->registrar, stored.registrar.data, stored.registrar.length);
    sponsor->has_authinfo = stored.authinfo != RECORD_NO_AUTHINFO;
    sponsor->is_withheld = stored.authinfo == RECORD_AUTHINFO_WITHHELD;
    if (sponsor->has_authinfo)
        memcpy(sponsor->secret, stored.secret, sizeof sponsor->secret);
    return true;
}

bool sponsor_pack(const struct domain *domain, struct text old, char buffer[RECORD_MAX],
                  struct text *record, struct error *error)
{
    struct record_sponsor sponsor = record_sponsor(old);
    if (domain->registrar.data && !text_equal(domain->registrar, sponsor.registrar))
        sponsor = (struct record_sponsor){.registrar = domain->registrar};
    char secret[RECORD_SECRET];
    if (domain->authinfo.length > 0) {
        if (getrandom(secret, SALT, 0) != SALT || !hash(secret, domain->authinfo))
            return error_set(error, "cannot hash the authInfo");
        sponsor.authinfo = RECORD_AUTHINFO_HASHED;
        sponsor.secret = secret;
    } else if (domain->authinfo.data) {
        sponsor.authinfo = RECORD_NO_AUTHINFO;
    }
    return record_add_sponsor(&sponsor, buffer, record, error);
}
