#include "tools/pin/pin.h"

#include "proto/writer.h"

#define DS_FIELDS 4

bool pin_key_of(struct pin_key *key, const X509_PUBKEY *public_key, struct error *error)
{
    const int length = public_key ? i2d_X509_PUBKEY(public_key, NULL) : 0;
    if (length <= 0 || length > PIN_MAX_KEY)
        return error_set(error, "the public key is damaged, or longer than %d bytes", PIN_MAX_KEY);
    uint8_t *end = key->der;
    key->length = (size_t)length;
    return i2d_X509_PUBKEY(public_key, &end) == length || error_set(error, "out of memory");
}

bool pin_key_equal(const struct pin_key *a, const struct pin_key *b)
{
    return a->length == b->length && memcmp(a->der, b->der, a->length) == 0;
}

ldns_rr *pin_dnskey(const struct dname *zone, const struct pin_key *key, uint8_t algorithm,
                    uint16_t flags)
{
    ldns_rr *dnskey = ldns_rr_new_frm_type(LDNS_RR_TYPE_DNSKEY);
    if (!dnskey)
        return NULL;
    ldns_rr_set_owner(dnskey, ldns_dname_new_frm_data(zone->length, zone->wire));
    ldns_rdf *const fields[] = {
        ldns_native2rdf_int16(LDNS_RDF_TYPE_INT16, flags),
        ldns_native2rdf_int8(LDNS_RDF_TYPE_INT8, PIN_PROTOCOL),
        ldns_native2rdf_int8(LDNS_RDF_TYPE_ALG, algorithm),
        ldns_rdf_new_frm_data(LDNS_RDF_TYPE_B64, key->length, key->der),
    };
    bool is_whole = ldns_rr_owner(dnskey) != NULL;
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        ldns_rr_set_rdf(dnskey, fields[i], i);
        is_whole &= fields[i] != NULL;
    }
    if (is_whole)
        return dnskey;
    ldns_rr_free(dnskey);
    return NULL;
}

unsigned pin_field(const ldns_rr *record, size_t place)
{
    const ldns_rdf *field = ldns_rr_rdf(record, place);
    if (!field)
        return 0;
    return ldns_rdf_size(field) == 1 ? ldns_rdf2native_int8(field) : ldns_rdf2native_int16(field);
}

unsigned pin_algorithm(const ldns_rr *record)
{
    const ldns_rr_type type = ldns_rr_get_type(record);
    const bool is_ds = type == LDNS_RR_TYPE_DS || type == LDNS_RR_TYPE_CDS;
    return pin_field(record, is_ds ? DS_ALGORITHM : DNSKEY_ALGORITHM);
}

bool pin_knows_digest(const ldns_rr *ds)
{
    const unsigned type = pin_field(ds, DS_DIGEST_TYPE);
    return type == LDNS_SHA1 || type == LDNS_SHA256 || type == LDNS_SHA384;
}

bool pin_is_for_dnssec(const ldns_rr *ds)
{
    return pin_algorithm(ds) <= PIN_LAST_SIGNING_ALGORITHM && pin_knows_digest(ds);
}

bool pin_ds_matches(const ldns_rr *ds, const ldns_rr *dnskey)
{
    if (ldns_rr_rd_count(ds) != DS_FIELDS || ldns_rr_rd_count(dnskey) <= DNSKEY_KEY ||
        !pin_knows_digest(ds))
        return false;
    ldns_rr *computed = ldns_key_rr2ds(dnskey, (ldns_hash)pin_field(ds, DS_DIGEST_TYPE));
    bool matches = computed != NULL;
    for (size_t i = 0; matches && i < DS_FIELDS; i++)
        matches = ldns_rdf_compare(ldns_rr_rdf(ds, i), ldns_rr_rdf(computed, i)) == 0;
    ldns_rr_free(computed);
    return matches;
}

ldns_rr_list *pin_select(const ldns_rr_list *ds_set, uint8_t algorithm)
{
    ldns_rr_list *pins = ldns_rr_list_new();
    for (size_t i = 0; pins && i < ldns_rr_list_rr_count(ds_set); i++) {
        if (pin_algorithm(ldns_rr_list_rr(ds_set, i)) != algorithm)
            continue;
        ldns_rr *copy = ldns_rr_clone(ldns_rr_list_rr(ds_set, i));
        if (!copy || !ldns_rr_list_push_rr(pins, copy)) {
            ldns_rr_free(copy);
            ldns_rr_list_deep_free(pins);
            pins = NULL;
        }
    }
    return pins;
}

const ldns_rr *pin_match(const ldns_rr_list *pins, const struct dname *zone,
                         const struct pin_key *key, uint16_t flags)
{
    const ldns_rr *match = NULL;
    for (size_t i = 0; !match && i < ldns_rr_list_rr_count(pins); i++) {
        const ldns_rr *pin = ldns_rr_list_rr(pins, i);
        ldns_rr *dnskey = pin_dnskey(zone, key, (uint8_t)pin_algorithm(pin), flags);
        if (dnskey && pin_ds_matches(pin, dnskey))
            match = pin;
        ldns_rr_free(dnskey);
    }
    return match;
}

struct pin_string pin_format(const ldns_rr *ds)
{
    struct pin_string string;
    struct writer writer = writer_on(string.text, sizeof string.text);
    writer_format(&writer, "%u %u %u ", pin_field(ds, DS_KEY_TAG), pin_field(ds, DS_ALGORITHM),
                  pin_field(ds, DS_DIGEST_TYPE));
    const ldns_rdf *digest = ldns_rr_rdf(ds, DS_DIGEST);
    for (size_t i = 0; digest && i < ldns_rdf_size(digest); i++)
        writer_format(&writer, "%02x", ldns_rdf_data(digest)[i]);
    writer_string(&writer);
    return string;
}
