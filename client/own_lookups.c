#include "client/own_lookups.h"

#include "client/answer_copy.h"
#include "common/clock.h"
#include "proto/request_write.h"

#define AS_OF_FRESH_FOR CLOCK_SECOND
#define LIMITS TEXT("limits")

static bool includes(const struct own_lookups *own, const char *name)
{
    for (size_t i = 0; i < own->count; i++)
        if (strcmp(own->names[i], name) == 0)
            return true;
    return false;
}

/*
 * The name's parent, as a rule. But a number in ENUM has a label for each digit, and a subzone
 * whose own name is registered has the time of the zone above it.
 */
static const char *zone_of(const struct question *question, const struct peer *peer, int64_t now)
{
    const char *configured = trust_configured_zone(question);
    const char *zone = trust_parent(question->answer.ascii);
    for (; zone != configured && strchr(zone, '.'); zone = trust_parent(zone)) {
        const struct known_zone *known = known_zones_find(&peer->zones, zone);
        const bool is_no_zone =
            known && !known->is_zone && now - known->heard_at <= KNOWN_ZONES_LAST;
        if (known && known->is_zone)
            break;
        if (!is_no_zone && !trust_starts_with_digit(zone))
            break;
    }
    return zone;
}

static void add_once(struct own_lookups *own, const char *name)
{
    if (*name && own->count < OWN_LOOKUPS_MAX_NAMES && !includes(own, name))
        own->names[own->count++] = name;
}

/* The root is asked only about a top-level name. Of too many, the shortest are the likely zones. */
static void add_ancestors(struct own_lookups *own, const char *name)
{
    size_t dots = 0;
    for (const char *at = name; *at; at++)
        dots += *at == '.';
    for (; dots > OWN_LOOKUPS_MAX_NAMES; dots--)
        name = trust_parent(name);
    do
        own->names[own->count++] = name = trust_parent(name);
    while (strchr(name, '.'));
}

static void add_zones(struct own_lookups *own, const struct job *job, const struct peer *peer,
                      size_t count)
{
    const int64_t now = job->call->client->now;
    const int64_t due = now - pace_spacing(&peer->pace, AS_OF_FRESH_FOR);
    for (const struct question *question = job->waiting; count > 0;
         count--, question = question->next) {
        const char *zone = zone_of(question, peer, now);
        const struct known_zone *known = known_zones_find(&peer->zones, zone);
        if (!known || known->heard_at <= due)
            add_once(own, zone);
        if ((!known || !known->is_zone) && zone != trust_configured_zone(question))
            add_once(own, trust_parent(zone)); /* in case it turns out to be none */
    }
}

void own_lookups_choose(struct own_lookups *own, const struct job *job, const struct peer *peer,
                        size_t question_count)
{
    const struct dchk_client *client = job->call->client;
    *own = (struct own_lookups){.is_proof = trust_needs_proof(job->waiting, peer, client->now)};
    if (own->is_proof) {
        add_ancestors(own, job->waiting->answer.ascii);
    } else if (!job->waiting->needs_room) {
        own->asks_limits = client->settings.pace && pace_wants_limits(&peer->pace, client->now);
        if (client->settings.as_of)
            add_zones(own, job, peer, question_count);
    }
}

void own_lookups_write(const struct own_lookups *own, struct writer *xml)
{
    if (own->asks_limits)
        request_write_lookup(xml, REQUEST_SHAPE_SHORTEST, IRIS_CLASS_IRIS, LIMITS);
    for (size_t i = 0; i < own->count; i++)
        request_write_lookup(xml, REQUEST_SHAPE_SHORTEST, IRIS_CLASS_DOMAIN_NAME,
                             text_of(*own->names[i] ? own->names[i] : "."));
}

void own_lookups_names(const struct own_lookups *own, struct text *names)
{
    if (own->asks_limits)
        *names++ = LIMITS;
    for (size_t i = 0; i < own->count; i++)
        names[i] = text_of(own->names[i]);
}

static void stamp(struct question *question, const struct peer *peer, const char *zone)
{
    const struct known_zone *known = known_zones_find(&peer->zones, zone);
    question->answer.as_of = answer_copy_seconds(known ? known->as_of : UTC_NONE);
}

void own_lookups_stamp(const struct job *job, const struct peer *peer, struct question *questions)
{
    for (; questions && job->call->client->settings.as_of; questions = questions->next)
        stamp(questions, peer, zone_of(questions, peer, job->call->client->now));
}

void own_lookups_read(struct own_lookups *own, const struct job *job, struct peer *peer,
                      struct question *questions)
{
    const struct dchk_client *client = job->call->client;
    struct response_result result;
    if (own->asks_limits) {
        response_read_next(client->reader, LIMITS, &result);
        if (result.error != IRIS_LIMIT_EXCEEDED)
            pace_learn(&peer->pace, client->reader);
    }

    own->proves_number = own->is_proof && own->count > 0 && trust_is_number(questions) &&
                         own->names[0] == trust_parent(questions->answer.ascii);
    struct own_lookups answered = {0};
    for (size_t i = 0; i < own->count; i++) {
        const char *name = own->names[i];
        response_read_next(client->reader, text_of(name), &result);
        /* A server may well call the start of a number invalid. */
        if (own->proves_number && name < questions->registry_zone)
            own->proves_number = result.result == IRIS_AVAILABLE || result.result == IRIS_INVALID;
        if (result.result != IRIS_UNKNOWN) {
            known_zones_learn(&peer->zones, name, &result, client->now);
            answered.names[answered.count++] = name;
        }
    }
    for (; questions && answered.count > 0 && client->settings.as_of; questions = questions->next) {
        const char *zone = zone_of(questions, peer, client->now);
        if (includes(&answered, zone))
            stamp(questions, peer, zone);
    }
}
