#include "common/input/csv/columns.h"

#include "proto/writer.h"

struct text input_field_name(enum input_field field)
{
    static const struct text names[] = {
        TEXT_INIT("name"),     TEXT_INIT("status"),  TEXT_INIT("reason"), TEXT_INIT("registrar"),
        TEXT_INIT("authinfo"), TEXT_INIT("premium"), TEXT_INIT("zone"),
    };
    return field < INPUT_FIRST_TIME ? names[field]
                                    : domain_time_names[field - INPUT_FIRST_TIME].word;
}

/* The surest first, each between blanks, in small letters and without punctuation. */
static const char *const headings[INPUT_FIELDS + 1] = {
    [INPUT_NAME] = " ldhname aname alabel acename ace punycode fqdn dnslabel domainname domain "
                   "domainnames domains registereddomain reservedname reservednames unicodename "
                   "uname ulabel idn name names label labels sld ",
    [INPUT_STATUS] = " status statuses eppstatus eppstatuses eppstatuscodes domainstatus "
                     "statuscode statuscodes ",
    [INPUT_REASON] = " reason reservationreason reservationtype description ",
    [INPUT_REGISTRAR] = " clid registrar registrarid sponsoringregistrar sponsor ",
    [INPUT_AUTHINFO] = " authinfo authinfopw authcode eppcode transfercode transfersecret ",
    [INPUT_PREMIUM] = " price premiumprice registrationprice createprice fee tier premiumtier "
                      "pricetier pricecategory class category premium ",
    [INPUT_SUFFIX] = " tld zone extension suffix ext topleveldomain parentzone ",
    [INPUT_FIRST_TIME + DOMAIN_CREATED] =
        " created createddatetime crdate createdat createdon createddate createdate createtime "
        "creationdate creationtime creation datecreated registered registeredat registeredon "
        "registereddate registrationdate dateregistered regdate ",
    [INPUT_FIRST_TIME + DOMAIN_DELEGATED] =
        " delegated initialdelegationdatetime delegatedat delegatedon delegationdate "
        "datedelegated firstdelegated ",
    [INPUT_FIRST_TIME + DOMAIN_EXPIRES] =
        " expires expirationdatetime exdate expiresat expireson expire expiredate expiry "
        "expirydate expiration expirationdate expirationtime registryexpirydate expdate paidtill ",
    /* Clients read it as the age of the data, which a domain's own last change is not. */
    [INPUT_FIRST_TIME + DOMAIN_UPDATED] = " updated lastdatabaseupdatedatetime ",
    [INPUT_FIELDS] = " id roid ns nameserver nameservers host hosts mx registrarname reseller "
                     "registrant owner organization organisation contact email comment comments "
                     "note notes type source currency language script city country state ",
};

struct csv_heading csv_heading_of(struct text cell)
{
    char buffer[32];
    struct writer word = writer_on(buffer, sizeof buffer);
    writer_byte(&word, ' ');
    for (size_t i = 0; i < cell.length && cell.data[i] != '(' && !word.overflow; i++) {
        char c = text_lower(cell.data[i]); /* up to a remark, as in "Created (UTC)" */
        if ((c >= 'a' && c <= 'z') || text_is_digit(c) || (uint8_t)c >= 0x80)
            writer_byte(&word, (uint8_t)c);
    }
    /* "DNS Label 2" and "ns1"; but name2 is more likely a label. */
    bool is_numbered = false;
    for (; text_is_digit(buffer[word.length - 1]); word.length--)
        is_numbered = true;
    writer_byte(&word, ' ');
    const char *wanted = writer_string(&word);
    for (enum input_field field = 0; field <= INPUT_FIELDS && !word.overflow; field++) {
        const char *found = strstr(headings[field], wanted);
        if (found && (!is_numbered || field == INPUT_FIELDS ||
                      (field == INPUT_NAME && memchr(cell.data, ' ', cell.length))))
            return (struct csv_heading){field, (int)strlen(found)};
    }
    return (struct csv_heading){INPUT_FIELDS, 0};
}
