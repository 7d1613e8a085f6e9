#include "epp/wire/keyrelay_read.h"

#include <unistr.h>

#define BASE64_DIGITS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

/* xs:base64Binary, not empty. The bits that the padding leaves over must be zero. */
static bool is_base64(struct text text)
{
    if (text.length == 0 || text.length % 4 != 0)
        return false;
    size_t padding = 0;
    while (padding < 2 && text.data[text.length - 1 - padding] == '=')
        padding++;
    static const char digits[] = BASE64_DIGITS;
    const char *digit = digits;
    for (size_t i = 0; i < text.length - padding && digit; i++)
        digit = memchr(digits, text.data[i], sizeof digits - 1);
    return digit && (digit - digits) % (1 << 2 * padding) == 0;
}

static uint64_t read_number(struct epp_parser *parser, const xmlNode *element, uint64_t most)
{
    struct text digits = epp_text(parser, element, EPP_BLANKS_COLLAPSE);
    if (text_starts_with(digits, TEXT("+")))
        digits = text_after(digits, 1);
    uint64_t number = 0;
    epp_parser_require(parser, text_to_number(digits, most, &number),
                       "<flags> must be 0 to 65535, and <protocol> and <alg> 0 to 255");
    return number;
}

/* secDNS:keyDataType, RFC 5910 section 4.2. */
static struct keyrelay_key read_key(struct epp_parser *parser, const xmlNode *data)
{
    struct epp_cursor fields = epp_children(parser, data, EPP_SECDNS_NAMESPACE);
    struct keyrelay_key key = {.expiry = TEXT("")};
    key.flags = (uint16_t)read_number(parser, EPP_REQUIRED(&fields, "flags"), UINT16_MAX);
    key.protocol = (uint8_t)read_number(parser, EPP_REQUIRED(&fields, "protocol"), UINT8_MAX);
    key.algorithm = (uint8_t)read_number(parser, EPP_REQUIRED(&fields, "alg"), UINT8_MAX);
    key.public_key = epp_text(parser, EPP_REQUIRED(&fields, "pubKey"), EPP_BLANKS_REMOVE);
    epp_parser_require(parser, is_base64(key.public_key), "<pubKey> is not base64");
    epp_end(&fields);
    return key;
}

/* One or more <keyData>. */
static void read_keys(struct epp_cursor *cursor, struct keyrelay_list *list)
{
    for (const xmlNode *data = EPP_REQUIRED(cursor, "keyData"); data;
         data = epp_optional(cursor, "keyData")) {
        if (list->key_count < KEYRELAY_MAX_KEYS)
            list->keys[list->key_count++] = read_key(cursor->parser, data);
        else
            epp_parser_fail(cursor->parser, EPP_POLICY_VIOLATION, "too many keys");
    }
}

/* An optional <expiry>, which applies to the list's keys from `first` on, and ends its parent. */
static void read_expiry(struct epp_cursor *cursor, struct keyrelay_list *list, size_t first)
{
    struct epp_parser *parser = cursor->parser;
    const xmlNode *expiry = epp_optional(cursor, "expiry");
    epp_end(cursor);
    if (!expiry)
        return;
    struct epp_cursor choice = epp_children(parser, expiry, EPP_KEYRELAY_NAMESPACE);
    const xmlNode *absolute = epp_optional(&choice, "absolute");
    const struct text given = epp_text(
        parser, absolute ? absolute : EPP_REQUIRED(&choice, "relative"), EPP_BLANKS_COLLAPSE);
    epp_end(&choice);

    const size_t start = parser->arena.length;
    if (absolute)
        epp_parser_require(parser, keyrelay_expiry_absolute(&parser->arena, given),
                           "<absolute> is not a time, such as 2031-02-03T04:05:06Z");
    else
        epp_parser_require(parser, keyrelay_expiry_relative(&parser->arena, given),
                           "<relative> is not a duration, such as P30D");
    for (size_t i = first; i < list->key_count; i++)
        list->keys[i].expiry = text_after(writer_written(&parser->arena), start);
}

static struct text read_authinfo(struct epp_cursor *cursor)
{
    struct epp_parser *parser = cursor->parser;
    struct epp_cursor choice =
        epp_children(parser, EPP_REQUIRED(cursor, "authInfo"), EPP_DOMAIN_NAMESPACE);
    if (epp_optional(&choice, "ext"))
        epp_parser_fail(parser, EPP_UNIMPLEMENTED_OPTION, "authInfo must be a <domain:pw>");
    const struct text authinfo = epp_text(parser, EPP_REQUIRED(&choice, "pw"), EPP_BLANKS_REPLACE);
    epp_end(&choice);
    if (u8_mbsnlen((const uint8_t *)authinfo.data, authinfo.length) > EPP_MAX_SECRET)
        epp_parser_fail(parser, EPP_INVALID_AUTHINFO, "authInfo is longer than 255 characters");
    return authinfo;
}

/* Reads <name>, and starts a relay whose keys are those that the list gets next. */
static struct keyrelay *begin_relay(struct epp_cursor *cursor, struct keyrelay_list *list)
{
    struct keyrelay *relay = &list->relays[list->count++];
    *relay = (struct keyrelay){.keys = list->keys + list->key_count, .created = UTC_NONE};
    relay->name = epp_token(cursor->parser, EPP_REQUIRED(cursor, "name"), 1, EPP_MAX_LABEL,
                            "a name must have 1 to 255 characters");
    return relay;
}

/* Keys, authInfo and expiry: how a <keyRelayData> ends in both drafts. */
static void read_draft_data(struct epp_cursor *cursor, struct keyrelay *relay,
                            struct keyrelay_list *list)
{
    const size_t first = list->key_count;
    read_keys(cursor, list);
    relay->key_count = list->key_count - first;
    relay->authinfo = read_authinfo(cursor);
    read_expiry(cursor, list, first);
}

/* What <create> and <infData> have in common. What follows the name tells the dialect. */
static void read_object(struct epp_cursor *cursor, struct keyrelay_list *list)
{
    list->count = list->key_count = 0;
    struct keyrelay *relay = begin_relay(cursor, list);
    const xmlNode *data = epp_optional(cursor, "keyRelayData");
    list->dialect = data ? KEYRELAY_DRAFT_03 : KEYRELAY_RFC8063;
    if (data) {
        struct epp_cursor inside = epp_children(cursor->parser, data, EPP_KEYRELAY_NAMESPACE);
        read_draft_data(&inside, relay, list);
        return;
    }
    relay->authinfo = read_authinfo(cursor);
    for (data = EPP_REQUIRED(cursor, "keyRelayData"); data;
         data = epp_optional(cursor, "keyRelayData")) {
        struct epp_cursor inside = epp_children(cursor->parser, data, EPP_KEYRELAY_NAMESPACE);
        const size_t first = list->key_count;
        read_keys(&inside, list);
        epp_parser_require(cursor->parser, list->key_count <= first + 1,
                           "each key needs a <keyRelayData> of its own");
        read_expiry(&inside, list, first);
    }
    relay->key_count = list->key_count;
}

void keyrelay_read_create(struct epp_parser *parser, const xmlNode *create,
                          struct keyrelay_list *list)
{
    struct epp_cursor cursor = epp_children(parser, create, EPP_KEYRELAY_NAMESPACE);
    read_object(&cursor, list);
    epp_end(&cursor);
}

/* Draft -01 repeats the domain for each expiry. That is one relay, as it is in RFC 8063. */
static void join_last(struct keyrelay_list *list)
{
    struct keyrelay *last = &list->relays[list->count - 1];
    if (list->count > 1 && text_equal(last[-1].name, last->name) &&
        text_equal(last[-1].authinfo, last->authinfo)) {
        last[-1].key_count += last->key_count;
        list->count--;
    }
}

void keyrelay_read_relay_data(struct epp_parser *parser, const xmlNode *data,
                              struct keyrelay_list *list)
{
    list->dialect = KEYRELAY_DRAFT_01;
    list->count = list->key_count = 0;
    struct epp_cursor items = epp_children(parser, data, EPP_KEYRELAY_NAMESPACE);
    for (const xmlNode *item; (item = epp_optional(&items, "keyRelayData"));) {
        if (list->count == KEYRELAY_MAX_DOMAINS) {
            epp_parser_fail(parser, EPP_POLICY_VIOLATION, "too many domains");
            return;
        }
        struct epp_cursor inside = epp_children(parser, item, EPP_KEYRELAY_NAMESPACE);
        read_draft_data(&inside, begin_relay(&inside, list), list);
        join_last(list);
    }
    if (items.next)
        epp_parser_fail(parser, EPP_UNIMPLEMENTED_EXTENSION, "only <keyRelayData> is relayed");
    epp_parser_require(parser, list->count > 0, "<relayData> is empty");
}

/* The schemas require all three, but the documents' prose does not. */
static void read_origin(struct epp_cursor *cursor, const char *date_name,
                        struct keyrelay_list *list)
{
    struct epp_parser *parser = cursor->parser;
    const struct text date = epp_text(parser, epp_optional(cursor, date_name), EPP_BLANKS_COLLAPSE);
    const struct text sender = epp_text(parser, epp_optional(cursor, "reID"), EPP_BLANKS_COLLAPSE);
    const struct text receiver =
        epp_text(parser, epp_optional(cursor, "acID"), EPP_BLANKS_COLLAPSE);
    epp_end(cursor);
    utc_t created = UTC_NONE;
    epp_parser_require(parser, date.length == 0 || utc_parse(date, &created),
                       "the message's date is not a time");
    for (size_t i = 0; i < list->count; i++) {
        list->relays[i].created = created;
        list->relays[i].sender = sender;
        list->relays[i].receiver = receiver;
    }
}

bool keyrelay_read_message(struct epp_parser *parser, const xmlNode *element,
                           struct keyrelay_list *list)
{
    if (xml_is(element, EPP_KEYRELAY_NAMESPACE, "infData")) {
        struct epp_cursor cursor = epp_children(parser, element, EPP_KEYRELAY_NAMESPACE);
        read_object(&cursor, list);
        read_origin(&cursor, "crDate", list);
        return true;
    }
    if (xml_is(element, EPP_RELAY_NAMESPACE, "panData")) {
        struct epp_cursor cursor = epp_children(parser, element, EPP_RELAY_NAMESPACE);
        keyrelay_read_relay_data(parser, EPP_REQUIRED(&cursor, "relayData"), list);
        read_origin(&cursor, "paDate", list);
        return true;
    }
    return false;
}
