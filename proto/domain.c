#include "proto/domain.h"

const struct domain_time_name domain_time_names[DOMAIN_TIMES] = {
    [DOMAIN_CREATED] = {TEXT_INIT("created"), TEXT_INIT("createdDateTime")},
    [DOMAIN_DELEGATED] = {TEXT_INIT("delegated"), TEXT_INIT("initialDelegationDateTime")},
    [DOMAIN_EXPIRES] = {TEXT_INIT("expires"), TEXT_INIT("expirationDateTime")},
    [DOMAIN_UPDATED] = {TEXT_INIT("updated"), TEXT_INIT("lastDatabaseUpdateDateTime")},
};

void domain_init(struct domain *domain)
{
    domain->status_count = 0;
    domain->see_also_count = 0;
    domain->has_registration = false;
    domain->registrar = domain->authinfo = domain->premium = (struct text){0};
    for (size_t i = 0; i < DOMAIN_TIMES; i++)
        domain->times[i] = UTC_NONE;
}

static bool is_activity(enum status_kind kind)
{
    return kind == STATUS_ACTIVE || kind == STATUS_INACTIVE;
}

struct status *domain_add_status(struct domain *domain, enum status_kind kind)
{
    size_t room = DOMAIN_MAX_STATUSES - domain->status_count;
    bool has_activity = is_activity(kind);
    for (size_t i = 0; room == 1 && i < domain->status_count; i++)
        has_activity |= is_activity(domain->statuses[i].kind);
    if (room == 0 || (room == 1 && !has_activity))
        return NULL;
    struct status *status = &domain->statuses[domain->status_count++];
    status_init(status, kind);
    return status;
}

bool domain_add_word(struct domain *domain, struct text word)
{
    if (word.length == 0)
        return true;
    struct status wanted;
    status_from_word(&wanted, word);
    for (size_t i = 0; i < domain->status_count; i++) {
        const struct status *status = &domain->statuses[i];
        if (status->kind == wanted.kind && status->actor == wanted.actor &&
            status->disposition == wanted.disposition &&
            text_equal(status->sub_status, wanted.sub_status))
            return true;
    }
    struct status *status = domain_add_status(domain, wanted.kind);
    if (status)
        *status = wanted;
    return status != NULL;
}

/* Removes each status of a kind. *kept becomes the last of them that has details, if any has. */
static bool take_out(struct domain *domain, enum status_kind kind, struct status *kept)
{
    uint8_t count = 0;
    status_init(kept, kind);
    for (size_t i = 0; i < domain->status_count; i++) {
        const struct status *status = &domain->statuses[i];
        if (status->kind != kind) {
            if (count != i)
                domain->statuses[count] = *status;
            count++;
        } else if (status_has_details(status) || !status_has_details(kept)) {
            *kept = *status;
        }
    }
    bool found = count < domain->status_count;
    domain->status_count = count;
    return found;
}

void domain_settle(struct domain *domain)
{
    bool is_inactive = false;
    for (size_t i = 0; i < domain->status_count; i++)
        is_inactive |= status_means_inactive(&domain->statuses[i]);

    struct status active;
    struct status inactive;
    struct status reserved;
    take_out(domain, STATUS_ACTIVE, &active);
    take_out(domain, STATUS_INACTIVE, &inactive);
    bool is_reserved = take_out(domain, STATUS_RESERVED, &reserved);

    domain->statuses[domain->status_count++] = is_inactive ? inactive : active;
    if (is_reserved)
        domain->statuses[domain->status_count++] = reserved;
}

void domain_init_reserved(struct domain *domain, struct text reason)
{
    domain_init(domain);
    domain->status_count = 2;
    status_init(&domain->statuses[0], STATUS_INACTIVE);
    status_init(&domain->statuses[1], STATUS_RESERVED);
    domain->statuses[1].descriptions[0] = (struct phrase){TEXT(""), reason};
    domain->statuses[1].description_count = reason.length > 0;
}

bool domain_is_reserved(const struct domain *domain)
{
    for (size_t i = 0; i < domain->status_count; i++)
        if (domain->statuses[i].kind == STATUS_RESERVED)
            return true;
    return false;
}
