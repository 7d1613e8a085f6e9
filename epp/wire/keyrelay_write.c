#include "epp/wire/keyrelay_write.h"

#include "epp/wire/protocol.h"
#include "proto/xml_write.h"

#define PREFIXES                                                                               \
    " xmlns:keyrelay=\"" EPP_KEYRELAY_NAMESPACE "\" xmlns:domain=\"" EPP_DOMAIN_NAMESPACE "\"" \
    " xmlns:secDNS=\"" EPP_SECDNS_NAMESPACE "\""
#define DRAFT_01_PREFIXES " xmlns:relay=\"" EPP_RELAY_NAMESPACE "\"" PREFIXES

static void write_key(struct writer *out, const struct keyrelay_key *key)
{
    writer_format(out,
                  "<keyrelay:keyData><secDNS:flags>%u</secDNS:flags>"
                  "<secDNS:protocol>%u</secDNS:protocol><secDNS:alg>%u</secDNS:alg>",
                  key->flags, key->protocol, key->algorithm);
    xml_write_element(out, TEXT("secDNS:pubKey"), key->public_key);
    WRITER_LITERAL(out, "</keyrelay:keyData>");
}

static void write_expiry(struct writer *out, struct text expiry)
{
    if (expiry.length == 0)
        return;
    WRITER_LITERAL(out, "<keyrelay:expiry>");
    if (keyrelay_expiry_is_relative(expiry))
        xml_write_element(out, TEXT("keyrelay:relative"), expiry);
    else
        xml_write_element(out, TEXT("keyrelay:absolute"), expiry);
    WRITER_LITERAL(out, "</keyrelay:expiry>");
}

static void write_authinfo(struct writer *out, const struct keyrelay *relay)
{
    WRITER_LITERAL(out, "<keyrelay:authInfo>");
    xml_write_element(out, TEXT("domain:pw"), relay->authinfo);
    WRITER_LITERAL(out, "</keyrelay:authInfo>");
}

/* The drafts' <keyRelayData>. In -01 the name is inside it. */
static void write_draft_data(struct writer *out, const struct keyrelay *relay, bool with_name)
{
    WRITER_LITERAL(out, "<keyrelay:keyRelayData>");
    if (with_name)
        xml_write_element(out, TEXT("keyrelay:name"), relay->name);
    for (size_t i = 0; i < relay->key_count; i++)
        write_key(out, &relay->keys[i]);
    write_authinfo(out, relay);
    write_expiry(out, relay->keys[0].expiry);
    WRITER_LITERAL(out, "</keyrelay:keyRelayData>");
}

/* What <create> and <infData> have in common. */
static void write_object(struct writer *out, enum keyrelay_dialect dialect,
                         const struct keyrelay *relay)
{
    xml_write_element(out, TEXT("keyrelay:name"), relay->name);
    if (dialect == KEYRELAY_DRAFT_03) {
        write_draft_data(out, relay, false);
        return;
    }
    write_authinfo(out, relay);
    for (size_t i = 0; i < relay->key_count; i++) {
        WRITER_LITERAL(out, "<keyrelay:keyRelayData>");
        write_key(out, &relay->keys[i]);
        write_expiry(out, relay->keys[i].expiry);
        WRITER_LITERAL(out, "</keyrelay:keyRelayData>");
    }
}

static void write_relay_data(struct writer *out, const struct keyrelay *relay)
{
    struct keyrelay_parts parts;
    keyrelay_split(relay, &parts);
    WRITER_LITERAL(out, "<relay:relayData>");
    for (size_t i = 0; i < parts.count; i++) {
        const struct keyrelay part = keyrelay_part(relay, &parts, i);
        write_draft_data(out, &part, true);
    }
    WRITER_LITERAL(out, "</relay:relayData>");
}

void keyrelay_write_message(struct writer *out, enum keyrelay_dialect dialect,
                            const struct keyrelay *relay)
{
    if (dialect == KEYRELAY_DRAFT_01) {
        WRITER_LITERAL(out, "<relay:panData" DRAFT_01_PREFIXES ">");
        write_relay_data(out, relay);
        WRITER_LITERAL(out, "<relay:paDate>");
        utc_write(out, relay->created);
        WRITER_LITERAL(out, "</relay:paDate>");
        xml_write_element(out, TEXT("relay:reID"), relay->sender);
        xml_write_element(out, TEXT("relay:acID"), relay->receiver);
        WRITER_LITERAL(out, "</relay:panData>");
    } else {
        WRITER_LITERAL(out, "<keyrelay:infData" PREFIXES ">");
        write_object(out, dialect, relay);
        WRITER_LITERAL(out, "<keyrelay:crDate>");
        utc_write(out, relay->created);
        WRITER_LITERAL(out, "</keyrelay:crDate>");
        xml_write_element(out, TEXT("keyrelay:reID"), relay->sender);
        xml_write_element(out, TEXT("keyrelay:acID"), relay->receiver);
        WRITER_LITERAL(out, "</keyrelay:infData>");
    }
}

void keyrelay_write_command(struct writer *out, enum keyrelay_dialect dialect,
                            const struct keyrelay *relay, struct text transaction_id)
{
    if (dialect == KEYRELAY_DRAFT_01) {
        WRITER_LITERAL(out, "<extension><relay:relay" DRAFT_01_PREFIXES ">");
        write_relay_data(out, relay);
        xml_write_element(out, TEXT("relay:clTRID"), transaction_id);
        WRITER_LITERAL(out, "</relay:relay></extension>");
    } else {
        WRITER_LITERAL(out, "<command><create><keyrelay:create" PREFIXES ">");
        write_object(out, dialect, relay);
        WRITER_LITERAL(out, "</keyrelay:create></create>");
        xml_write_element(out, TEXT("clTRID"), transaction_id);
        WRITER_LITERAL(out, "</command>");
    }
}
