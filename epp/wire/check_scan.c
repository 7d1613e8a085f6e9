#include "epp/wire/check_scan.h"

/* What an attribute does. None may be done twice in one tag. */
enum {
    DECLARES_EPP = 1,
    DECLARES_DOMAIN = 2,
    DECLARES_CONTACT = 4,
    DECLARES_HOST = 8,
    DECLARES_XSI = 16,
    USES_XSI = 32
};

static const struct {
    struct text text;
    unsigned effect;
} attributes[] = {
    {TEXT_INIT("xmlns=\"" EPP_NAMESPACE "\""), DECLARES_EPP},
    {TEXT_INIT("xmlns:domain=\"" EPP_DOMAIN_NAMESPACE "\""), DECLARES_DOMAIN},
    {TEXT_INIT("xmlns:contact=\"urn:ietf:params:xml:ns:contact-1.0\""), DECLARES_CONTACT},
    {TEXT_INIT("xmlns:host=\"urn:ietf:params:xml:ns:host-1.0\""), DECLARES_HOST},
    {TEXT_INIT("xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\""), DECLARES_XSI},
    {TEXT_INIT("xsi:schemaLocation=\"" EPP_NAMESPACE " epp-1.0.xsd\""), USES_XSI},
    {TEXT_INIT("xsi:schemaLocation=\"" EPP_DOMAIN_NAMESPACE " domain-1.0.xsd\""), USES_XSI},
};

static bool take(struct text *rest, struct text word)
{
    if (!text_starts_with(*rest, word))
        return false;
    *rest = text_after(*rest, word.length);
    return true;
}

static bool take_blanks(struct text *rest)
{
    const size_t before = rest->length;
    while (rest->length > 0 && text_is_blank(rest->data[0]))
        *rest = text_after(*rest, 1);
    return rest->length < before;
}

static bool take_tag(struct text *rest, struct text tag)
{
    take_blanks(rest);
    return take(rest, tag);
}

/* It may be absent. */
static bool take_declaration(struct text *rest)
{
    if (!take(rest, TEXT("<?xml version=\"1.0\"")))
        return true;
    if (!take(rest, TEXT(" encoding=\"UTF-8\"")))
        take(rest, TEXT(" encoding=\"utf-8\""));
    take(rest, TEXT(" standalone=\"no\""));
    return take_tag(rest, TEXT("?>"));
}

/* The rest of a start tag. Adds what it declares to *scope, which must then have `needed`. */
static bool take_attributes(struct text *rest, unsigned *scope, unsigned needed)
{
    unsigned effects = 0;
    while (take_blanks(rest)) {
        size_t i = 0;
        while (i < COUNT_OF(attributes) && !take(rest, attributes[i].text))
            i++;
        if (i == COUNT_OF(attributes))
            break;
        if (effects & attributes[i].effect)
            return false;
        effects |= attributes[i].effect;
    }
    *scope |= effects;
    needed |= effects & USES_XSI ? DECLARES_XSI : 0;
    return (*scope & needed) == needed && take(rest, TEXT(">"));
}

/* A text that XML and its schema types leave as it is. */
static bool take_value(struct text *rest, size_t least, size_t most, struct text *value)
{
    *value = (struct text){rest->data, 0};
    for (; value->length < rest->length; value->length++) {
        const char c = text_lower(rest->data[value->length]);
        if (!(c >= 'a' && c <= 'z') && !text_is_digit(c) && c != '.' && c != '-' && c != '_' &&
            c != ':')
            break;
    }
    *rest = text_after(*rest, value->length);
    return value->length >= least && value->length <= most;
}

bool epp_check_scan(struct text xml, struct epp_check *check, struct text *transaction_id)
{
    struct text *rest = &xml;
    unsigned scope = 0;
    if (!take_declaration(rest) || !take_tag(rest, TEXT("<epp")) ||
        !take_attributes(rest, &scope, DECLARES_EPP) || !take_tag(rest, TEXT("<command>")) ||
        !take_tag(rest, TEXT("<check>")) || !take_tag(rest, TEXT("<domain:check")) ||
        !take_attributes(rest, &scope, DECLARES_DOMAIN))
        return false;

    for (check->count = 0; take_tag(rest, TEXT("<domain:name>")); check->count++)
        if (check->count == EPP_MAX_CHECK_NAMES ||
            !take_value(rest, 1, EPP_MAX_LABEL, &check->names[check->count]) ||
            !take(rest, TEXT("</domain:name>")))
            return false;
    if (check->count == 0 || !take_tag(rest, TEXT("</domain:check>")) ||
        !take_tag(rest, TEXT("</check>")))
        return false;

    *transaction_id = TEXT("");
    if (take_tag(rest, TEXT("<clTRID>")) &&
        !(take_value(rest, EPP_MIN_TRANSACTION_ID, EPP_MAX_TRANSACTION_ID, transaction_id) &&
          take(rest, TEXT("</clTRID>"))))
        return false;
    return take_tag(rest, TEXT("</command>")) && take_tag(rest, TEXT("</epp>")) &&
           text_trim(xml).length == 0;
}
