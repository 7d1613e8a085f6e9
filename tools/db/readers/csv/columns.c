#include "tools/db/readers/csv/columns.h"

/* The surest first. Letter case, blanks and punctuation make no difference. */
static const struct text headings[INPUT_FIELDS] = {
    [INPUT_NAME] = TEXT_INIT(
        "ldhName aName aLabel aceName ace punycode fqdn domainName domain domainNames domains "
        "registeredDomain reservedName reservedNames unicodeName uName uLabel idn name names "
        "label labels sld"),
    [INPUT_STATUS] = TEXT_INIT("status statuses eppStatus eppStatuses eppStatusCodes "
                               "domainStatus statusCode statusCodes"),
    [INPUT_REASON] = TEXT_INIT("reason reservationReason reservationType description"),
    [INPUT_REGISTRAR] = TEXT_INIT("clID registrar registrarID sponsoringRegistrar sponsor"),
    [INPUT_AUTHINFO] =
        TEXT_INIT("authInfo authInfoPw authCode eppCode transferCode transferSecret"),
    [INPUT_PREMIUM] = TEXT_INIT("price premiumPrice registrationPrice createPrice fee tier "
                                "premiumTier priceTier priceCategory class category premium"),
    [INPUT_FIRST_TIME + DOMAIN_CREATED] = TEXT_INIT(
        "created createdDateTime crDate createdAt createdOn createdDate createDate createTime "
        "creationDate creationTime creation dateCreated registered registeredAt registeredOn "
        "registeredDate registrationDate dateRegistered regDate"),
    [INPUT_FIRST_TIME + DOMAIN_DELEGATED] =
        TEXT_INIT("delegated initialDelegationDateTime delegatedAt delegatedOn delegationDate "
                  "dateDelegated firstDelegated"),
    [INPUT_FIRST_TIME + DOMAIN_EXPIRES] = TEXT_INIT(
        "expires expirationDateTime exDate expiresAt expiresOn expire expireDate expiry "
        "expiryDate expiration expirationDate expirationTime registryExpiryDate expDate paidTill"),
    /* Clients read it as the age of the data, which a domain's own last change is not. */
    [INPUT_FIRST_TIME + DOMAIN_UPDATED] = TEXT_INIT("updated lastDatabaseUpdateDateTime"),
};

int csv_heading_rank(struct text heading, enum input_field field)
{
    struct text word = text_split(&heading, '('); /* as in "Created (UTC)" */
    for (struct text rest = headings[field]; rest.length > 0;)
        if (text_same_word(word, text_split(&rest, ' ')))
            return 1 + (int)rest.length;
    return 0;
}
