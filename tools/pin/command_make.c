/* dchk-pin make: the records for a DNS operator to publish. */
#include <stdio.h>

#include "tools/pin/commands.h"
#include "tools/pin/spki_file.h"

struct fetch {
    struct event_base *base;
    struct pin_key *key;
    struct error *error;
    bool ok;
};

static void on_connection(void *context, struct connection *connection, enum connection_event event,
                          const char *reason)
{
    struct fetch *fetch = context;
    if ((fetch->ok = event == CONNECTION_READY))
        *fetch->key = *connection_key(connection);
    else
        error_set(fetch->error, "%s", reason);
    event_base_loopbreak(fetch->base);
}

static bool fetch_key(const union address *server, int64_t timeout, struct pin_key *key,
                      struct error *error)
{
    struct fetch fetch = {event_base_new(), key, error, false};
    if (!fetch.base)
        return error_system(error, "cannot start");
    struct connection_group group;
    if (connection_group_init(&group, fetch.base, timeout, error)) {
        if (connection_open(&group, server, true, on_connection, &fetch))
            event_base_dispatch(fetch.base);
        else
            error_set(error, "out of memory");
    }
    connection_group_deinit(&group);
    event_base_free(fetch.base);
    return fetch.ok || error_prefix(error, "cannot get the key of %s", address_format(server).text);
}

/* Returns how many different keys there are, or 0. */
static size_t load_keys(const struct options *options, struct pin_key *keys, struct error *error)
{
    size_t count = 0;
    for (const struct options_key *from = options->keys; from < options->keys + options->key_count;
         from++) {
        if (!(from->path ? spki_file_read(from->path, &keys[count], error)
                         : fetch_key(&from->server, options->lookup.timeout, &keys[count], error)))
            return 0;
        size_t first = 0;
        while (!pin_key_equal(&keys[first], &keys[count]))
            first++;
        count += first == count;
    }
    return count;
}

static void print_owner(const struct dname *zone, const char *type)
{
    printf("%s%s IN %s ", dname_format(zone).text, dname_count_labels(zone) > 0 ? "." : "", type);
}

static void print_key(const struct options *options, const struct dname *zone,
                      const struct pin_key *key)
{
    uint8_t base64[2 * PIN_MAX_KEY];
    EVP_EncodeBlock(base64, key->der, (int)key->length);
    if (options->output == OPTIONS_CDNSKEY) {
        print_owner(zone, "CDNSKEY");
        printf("%d %d %u %s\n", PIN_FLAGS, PIN_PROTOCOL, options->lookup.algorithm, base64);
    } else { /* RFC 5910 section 4.2 */
        printf("<secDNS:keyData><secDNS:flags>%d</secDNS:flags><secDNS:protocol>%d"
               "</secDNS:protocol><secDNS:alg>%u</secDNS:alg><secDNS:pubKey>%s</secDNS:pubKey>"
               "</secDNS:keyData>",
               PIN_FLAGS, PIN_PROTOCOL, options->lookup.algorithm, base64);
    }
}

static void print_ds(const struct options *options, const struct dname *zone, const ldns_rr *ds)
{
    const struct pin_string data = pin_format(ds);
    if (options->output != OPTIONS_EPP) {
        print_owner(zone, options->output == OPTIONS_DS ? "DS" : "CDS");
        puts(data.text);
    } else { /* RFC 5910 section 4.1 */
        printf("<secDNS:dsData><secDNS:keyTag>%u</secDNS:keyTag><secDNS:alg>%u</secDNS:alg>"
               "<secDNS:digestType>%u</secDNS:digestType><secDNS:digest>%s</secDNS:digest>"
               "</secDNS:dsData>",
               pin_field(ds, DS_KEY_TAG), pin_algorithm(ds), pin_field(ds, DS_DIGEST_TYPE),
               strrchr(data.text, ' ') + 1);
    }
}

static bool print_pins(const struct options *options, const struct dname *zone,
                       const struct pin_key *key)
{
    if (options->output == OPTIONS_CDNSKEY || options->output == OPTIONS_EPP_KEY) {
        print_key(options, zone, key);
        return true;
    }
    ldns_rr *dnskey = pin_dnskey(zone, key, options->lookup.algorithm, PIN_FLAGS);
    bool ok = dnskey != NULL;
    for (size_t i = 0; ok && i < options->digest_count; i++) {
        ldns_rr *ds = ldns_key_rr2ds(dnskey, options->digests[i]);
        if ((ok = ds != NULL))
            print_ds(options, zone, ds);
        ldns_rr_free(ds);
    }
    ldns_rr_free(dnskey);
    return ok;
}

static bool print_zone(const struct options *options, const struct dname *zone,
                       const struct pin_key *keys, size_t key_count)
{
    const bool is_epp = options->output == OPTIONS_EPP || options->output == OPTIONS_EPP_KEY;
    if (is_epp)
        fputs("<secDNS:update xmlns:secDNS=\"urn:ietf:params:xml:ns:secDNS-1.1\"><secDNS:add>",
              stdout);
    for (size_t i = 0; i < key_count; i++)
        if (!print_pins(options, zone, &keys[i]))
            return false;
    if (!is_epp)
        return true;
    fputs("</secDNS:add></secDNS:update>", stdout);
    /* The element does not name its zone. A comment could not either: it may not contain "xn--". */
    if (options->zone_count > 1)
        printf("<?zone %s?>", dname_format(zone).text);
    putchar('\n');
    return true;
}

int command_make(const struct options *options, struct error *error)
{
    struct pin_key *keys = calloc(options->key_count, sizeof *keys);
    const size_t key_count = keys ? load_keys(options, keys, error) : 0;
    bool ok = keys ? key_count > 0 : error_set(error, "out of memory");
    for (size_t i = 0; ok && i < options->zone_count; i++)
        ok = print_zone(options, &options->zones[i], keys, key_count) ||
             error_set(error, "out of memory");
    free(keys);
    return ok ? EXIT_SUCCESS : COMMAND_BAD_INPUT;
}
