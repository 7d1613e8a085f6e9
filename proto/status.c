#include "proto/status.h"

const struct text status_kind_names[STATUS_KINDS] = {
    [STATUS_ACTIVE] = TEXT_INIT("active"),
    [STATUS_INACTIVE] = TEXT_INIT("inactive"),
    [STATUS_DISPUTE] = TEXT_INIT("dispute"),
    [STATUS_ADD_PERIOD] = TEXT_INIT("addPeriod"),
    [STATUS_RENEW_PERIOD] = TEXT_INIT("renewPeriod"),
    [STATUS_AUTO_RENEW_PERIOD] = TEXT_INIT("autoRenewPeriod"),
    [STATUS_TRANSFER_PERIOD] = TEXT_INIT("transferPeriod"),
    [STATUS_REDEMPTION_PERIOD] = TEXT_INIT("redemptionPeriod"),
    [STATUS_POLICY_COMPLIANT] = TEXT_INIT("policyCompliant"),
    [STATUS_POLICY_NONCOMPLIANT] = TEXT_INIT("policyNoncompliant"),
    [STATUS_RESERVED] = TEXT_INIT("reserved"),
    [STATUS_CREATE] = TEXT_INIT("create"),
    [STATUS_DELETE] = TEXT_INIT("delete"),
    [STATUS_RENEW] = TEXT_INIT("renew"),
    [STATUS_RESTORE] = TEXT_INIT("restore"),
    [STATUS_TRANSFER] = TEXT_INIT("transfer"),
    [STATUS_UPDATE] = TEXT_INIT("update"),
    [STATUS_OTHER] = TEXT_INIT("other"),
};

const struct text status_actor_names[STATUS_ACTORS] = {
    [STATUS_NO_ACTOR] = TEXT_INIT(""),
    [STATUS_BY_REGISTRY] = TEXT_INIT("registry"),
    [STATUS_BY_REGISTRAR] = TEXT_INIT("registrar"),
    [STATUS_BY_PROVIDER] = TEXT_INIT("registrationServiceProvider"),
};

const struct text status_disposition_names[STATUS_DISPOSITIONS] = {
    [STATUS_NO_DISPOSITION] = TEXT_INIT(""),
    [STATUS_PROHIBITED] = TEXT_INIT("prohibited"),
    [STATUS_PENDING] = TEXT_INIT("pending"),
};

/*
 * The words of EPP (RFC 5731 section 2.3, RFC 3915) that are not DCHK's own as well. RDAP's
 * (RFC 8056) are the same with spaces.
 */
static const struct epp_word {
    struct text word;
    enum status_kind kind;
    enum status_actor actor;
    enum status_disposition disposition;
} epp_words[] = {
    {TEXT_INIT("ok"), STATUS_ACTIVE, STATUS_NO_ACTOR, STATUS_NO_DISPOSITION},
    {TEXT_INIT("clientHold"), STATUS_INACTIVE, STATUS_NO_ACTOR, STATUS_NO_DISPOSITION},
    {TEXT_INIT("serverHold"), STATUS_INACTIVE, STATUS_NO_ACTOR, STATUS_NO_DISPOSITION},
    {TEXT_INIT("clientDeleteProhibited"), STATUS_DELETE, STATUS_BY_REGISTRAR, STATUS_PROHIBITED},
    {TEXT_INIT("clientRenewProhibited"), STATUS_RENEW, STATUS_BY_REGISTRAR, STATUS_PROHIBITED},
    {TEXT_INIT("clientTransferProhibited"), STATUS_TRANSFER, STATUS_BY_REGISTRAR,
     STATUS_PROHIBITED},
    {TEXT_INIT("clientUpdateProhibited"), STATUS_UPDATE, STATUS_BY_REGISTRAR, STATUS_PROHIBITED},
    {TEXT_INIT("serverDeleteProhibited"), STATUS_DELETE, STATUS_BY_REGISTRY, STATUS_PROHIBITED},
    {TEXT_INIT("serverRenewProhibited"), STATUS_RENEW, STATUS_BY_REGISTRY, STATUS_PROHIBITED},
    {TEXT_INIT("serverTransferProhibited"), STATUS_TRANSFER, STATUS_BY_REGISTRY, STATUS_PROHIBITED},
    {TEXT_INIT("serverUpdateProhibited"), STATUS_UPDATE, STATUS_BY_REGISTRY, STATUS_PROHIBITED},
    {TEXT_INIT("pendingCreate"), STATUS_CREATE, STATUS_NO_ACTOR, STATUS_PENDING},
    {TEXT_INIT("pendingDelete"), STATUS_DELETE, STATUS_NO_ACTOR, STATUS_PENDING},
    {TEXT_INIT("pendingRenew"), STATUS_RENEW, STATUS_NO_ACTOR, STATUS_PENDING},
    {TEXT_INIT("pendingRestore"), STATUS_RESTORE, STATUS_NO_ACTOR, STATUS_PENDING},
    {TEXT_INIT("pendingTransfer"), STATUS_TRANSFER, STATUS_NO_ACTOR, STATUS_PENDING},
    {TEXT_INIT("pendingUpdate"), STATUS_UPDATE, STATUS_NO_ACTOR, STATUS_PENDING},
};

void status_init(struct status *status, enum status_kind kind)
{
    status->kind = kind;
    status->actor = STATUS_NO_ACTOR;
    status->disposition = STATUS_NO_DISPOSITION;
    status->ticket_count = 0;
    status->description_count = 0;
    status->applied = UTC_NONE;
    status->scope = status->sub_status = status->sub_authority = TEXT("");
}

bool status_has_details(const struct status *status)
{
    return status->applied != UTC_NONE || status->ticket_count > 0 ||
           status->description_count > 0 || status->scope.length > 0 ||
           status->sub_status.length > 0;
}

static bool find_word(struct status *status, struct text word,
                      bool (*same)(struct text, struct text))
{
    for (const struct epp_word *epp = epp_words; epp < epp_words + COUNT_OF(epp_words); epp++) {
        if (same(word, epp->word)) {
            status_init(status, epp->kind);
            status->actor = epp->actor;
            status->disposition = epp->disposition;
            return true;
        }
    }
    for (enum status_kind kind = 0; kind < STATUS_KINDS; kind++) {
        if (same(word, status_kind_names[kind])) {
            status_init(status, kind);
            return true;
        }
    }
    return false;
}

bool status_from_word(struct status *status, struct text word)
{
    /* The exact spelling first: it is the usual one, and much the quicker to compare. */
    if (find_word(status, word, text_equal) || find_word(status, word, text_same_word))
        return true;
    status_init(status, STATUS_OTHER);
    status->sub_status = word;
    return false;
}

struct text status_word(const struct status *status)
{
    if (status->kind == STATUS_OTHER && status->sub_status.length > 0)
        return status->sub_status;
    if (status->disposition == STATUS_NO_DISPOSITION)
        return status_kind_names[status->kind];
    for (const struct epp_word *epp = epp_words; epp < epp_words + COUNT_OF(epp_words); epp++)
        if (epp->kind == status->kind && epp->disposition == status->disposition &&
            (epp->actor == status->actor || epp->actor == STATUS_NO_ACTOR))
            return epp->word;
    return status_kind_names[status->kind];
}

bool status_means_inactive(const struct status *status)
{
    switch (status->kind) {
    case STATUS_INACTIVE:
    case STATUS_REDEMPTION_PERIOD:
    case STATUS_RESERVED:
        return true;
    case STATUS_CREATE:
    case STATUS_DELETE:
    case STATUS_RESTORE:
        return status->disposition == STATUS_PENDING;
    default:
        return false;
    }
}
