#include "client/trust.h"

#define ENUM_ROOT "e164.arpa"

/* The end of the name that is that ancestor of it, or NULL. */
static const char *ancestor_named(const char *name, const char *ancestor)
{
    while (*name) {
        name = trust_parent(name);
        if (strcmp(name, ancestor) == 0)
            return name;
    }
    return NULL;
}

const char *trust_configured_zone(const struct question *question)
{
    if (!question->has_zone)
        return NULL;
    return ancestor_named(question->answer.ascii, *question->zone == '.' ? "" : question->zone);
}

const char *trust_registry_zone(const struct job *job, const struct question *question)
{
    const struct settings *settings = &job->call->client->settings;
    const struct route *route = job->route;
    const char *name = question->answer.ascii;
    const char *configured = trust_configured_zone(question);

    /* Whose server it is: where the DNS led, or else the authority that the server accepts. */
    const char *authority = route->target.is_authority ? route->domain.text
                            : settings->has_authority  ? settings->authority.text
                            : configured               ? configured
                                                       : question->zone;
    const char *zone = ancestor_named(name, authority);
    if (configured && !zone)
        return configured; /* the user gave the zone, its server, and an alias for it */
    if (!zone || (configured && zone > configured))
        return NULL; /* a stranger's, or a parent's */
    /* Any host may be an authority. A top-level domain, or one that publishes DCHK, is a zone. */
    const bool is_published = route->target.is_authority && route->is_published;
    return zone == configured || is_published || (*zone && !strchr(zone, '.')) ? zone : NULL;
}

bool trust_is_number(const struct question *question)
{
    const char *name = question->answer.ascii;
    if (!question->registry_zone || !ancestor_named(name, ENUM_ROOT))
        return false;
    while (name != question->registry_zone && trust_starts_with_digit(name))
        name = trust_parent(name);
    return name == question->registry_zone;
}

enum trust trust_of(const struct question *question, const struct peer *peer, int64_t now)
{
    const char *name = question->answer.ascii;
    if (trust_parent(name) == question->registry_zone &&
        (trust_starts_with_digit(name) || !ancestor_named(name, ENUM_ROOT)))
        return TRUST_GRANTED;

    bool has_heard_all = true;
    do {
        name = trust_parent(name);
        const struct known_zone *known = known_zones_find(&peer->zones, name);
        if (!known || now - known->heard_at > KNOWN_ZONES_LAST)
            has_heard_all = false;
        else if (known->is_zone)
            return TRUST_GRANTED;
    } while (strchr(name, '.'));
    return has_heard_all && !trust_is_number(question) ? TRUST_DENIED : TRUST_UNSETTLED;
}
