/* RFC 8063 section 3.2.1: keys go into the queue of the name's registrar of record. */
#include <stdlib.h>

#include "common/clock.h"
#include "epp/commands/commands.h"
#include "lookup/freshness.h"
#include "store/sponsor.h"

#define MINUTE (60 * CLOCK_SECOND)

/* Where one domain's keys go. */
struct route {
    struct name name;
    struct sponsor sponsor;
};

/* A command as it goes to the queue. Its messages point into the routes and the command. */
struct epp_delivery {
    size_t count;
    struct keyrelay messages[KEYRELAY_MAX_KEYS];
    struct keyrelay_key keys[KEYRELAY_MAX_KEYS];
    struct route routes[]; /* one for each domain */
};

static struct epp_result refusal(const char *reason)
{
    return (struct epp_result){EPP_POLICY_VIOLATION, reason};
}

/* Whether one more is allowed, at so many in a period. 0 is no limit. */
static bool has_room(const struct bucket *bucket, uint32_t limit, int64_t period)
{
    return limit == 0 || bucket_debt(bucket, clock_steady()) <= period - period / limit;
}

static void charge(struct bucket *bucket, size_t count, uint32_t limit, int64_t period)
{
    if (limit > 0)
        bucket_charge(bucket, clock_steady(), (int64_t)count * (period / limit));
}

static struct epp_result find_sponsor(struct epp_registry *registry, struct store *store, utc_t now,
                                      struct text name, struct route *route)
{
    struct availability found;
    struct error error;
    if (!availability_decide(&found, &registry->config.policies, store, now, name, &error) ||
        (found.result == IRIS_REGISTERED &&
         !store_sponsor(store, found.zone, &found.name, &route->sponsor, &error))) {
        epp_registry_fail(registry, &error);
        return EPP_NO_DATABASE;
    }
    /* Old data may name a former registrar, who must not be given the authInfo. */
    if (found.result == IRIS_UNKNOWN ||
        (found.zone &&
         freshness_of(zone_policies_find(&registry->config.policies, &found.zone->name), found.zone,
                      &found.name, now) != FRESHNESS_FRESH))
        return (struct epp_result){EPP_FAILED, "the zone's data is not up to date"};
    if (found.result != IRIS_REGISTERED)
        return (struct epp_result){EPP_NO_SUCH_OBJECT, "the name is not registered"};
    route->name = found.name;
    return EPP_SUCCESS;
}

static struct epp_result check_authinfo(struct epp_request *request, const struct sponsor *sponsor,
                                        struct text authinfo)
{
    const struct epp_config *config = request->instance->config;
    if (sponsor->is_withheld)
        return (struct epp_result){EPP_FAILED, "this copy of the database has no authInfo"};
    if (sponsor_authinfo_matches(sponsor, authinfo) ||
        (!sponsor->has_authinfo && !config->needs_stored_authinfo))
        return EPP_SUCCESS;
    charge(&request->account->wrong_authinfos, 1, config->wrong_authinfo, MINUTE);
    return (struct epp_result){EPP_INVALID_AUTHINFO, NULL};
}

/* Draft -03 has one expiry a message. Merging would revoke a new key, or prolong a revoked one. */
static void add_messages(struct epp_delivery *delivery, const struct keyrelay *relay,
                         enum keyrelay_dialect dialect, size_t first_key)
{
    if (keyrelay_fits(relay, dialect)) {
        delivery->messages[delivery->count++] = *relay;
        return;
    }
    struct keyrelay_parts parts;
    keyrelay_split(relay, &parts);
    struct keyrelay_key *keys = delivery->keys + first_key;
    memcpy(keys, parts.keys, relay->key_count * sizeof *keys);
    for (size_t i = 0; i < parts.count; i++) {
        struct keyrelay part = keyrelay_part(relay, &parts, i);
        part.keys = keys + (part.keys - parts.keys);
        delivery->messages[delivery->count++] = part;
    }
}

static struct epp_result address(struct epp_request *request, struct store *store, size_t index)
{
    struct epp_instance *instance = request->instance;
    const struct keyrelay_list *list = &request->command.relay;
    struct keyrelay relay = list->relays[index];
    struct route *route = &request->delivery->routes[index];
    if (relay.key_count > instance->config->max_keys)
        return refusal("too many keys");

    relay.created = clock_utc();
    struct epp_result result =
        find_sponsor(&instance->registry, store, relay.created, relay.name, route);
    if (result.code == EPP_OK)
        result = check_authinfo(request, &route->sponsor, relay.authinfo);
    if (result.code != EPP_OK)
        return result;

    relay.name = name_text(&route->name);
    relay.sender = text_of(request->account->id);
    relay.receiver = text_of(route->sponsor.registrar);
    const struct epp_registrar *receiver = epp_config_registrar(instance->config, relay.receiver);
    if (!receiver || !receiver->takes_relays)
        return refusal("the name's registrar does not take key relays");
    add_messages(request->delivery, &relay, receiver->dialect, (size_t)(relay.keys - list->keys));
    return EPP_SUCCESS;
}

static struct epp_result prepare(struct epp_request *request)
{
    struct epp_instance *instance = request->instance;
    const struct epp_config *config = instance->config;
    const size_t count = request->command.relay.count;
    /* The right authInfo is refused too, or guessing could go on. */
    if (!has_room(&request->account->wrong_authinfos, config->wrong_authinfo, MINUTE))
        return refusal("too many wrong authInfos; wait a minute");
    if (!has_room(&request->account->relays, config->relay_rate, CLOCK_SECOND))
        return refusal("too many relays a second");

    request->delivery = malloc(sizeof *request->delivery + count * sizeof(struct route));
    if (!request->delivery)
        return (struct epp_result){EPP_FAILED, "out of memory"};
    request->delivery->count = 0;
    struct store *store = epp_registry_view(&instance->registry);
    if (!store)
        return EPP_NO_DATABASE;
    struct epp_result result = EPP_SUCCESS;
    for (size_t i = 0; i < count && result.code == EPP_OK; i++)
        result = address(request, store, i);
    store_read_end(store);
    return result;
}

/* `named` is how many of the command's domains have been read. */
static void conclude(struct epp_request *request, struct epp_result result, size_t named)
{
    struct log *log = request->instance->log;
    const struct keyrelay_list *list = &request->command.relay;
    const struct error_quoted sender = error_quote(text_of(request->account->id));
    if (result.code != EPP_OK)
        log_line(log, LOG_EVENTS, "relay from %s%s%s%s: %d %s", sender.text,
                 named > 0 ? " for " : "", named > 0 ? error_quote(list->relays[0].name).text : "",
                 named > 1 ? " and others" : "", result.code,
                 result.reason ? result.reason : epp_codes[epp_code_index(result.code)].text);
    for (size_t i = 0; result.code == EPP_OK && i < named; i++) {
        const struct route *route = &request->delivery->routes[i];
        log_line(log, LOG_EVENTS, "relay from %s for \"%s\": %d queued for %s, %zu key%s",
                 sender.text, route->name.text, result.code,
                 error_quote(text_of(route->sponsor.registrar)).text, list->relays[i].key_count,
                 list->relays[i].key_count == 1 ? "" : "s");
    }
    free(request->delivery);
    epp_request_answer(request, result);
}

static void finish_relay(void *owner)
{
    struct epp_request *request = owner;
    const enum epp_queue_result result = request->change.result;
    conclude(request,
             result == EPP_QUEUE_DONE ? EPP_SUCCESS
             : result == EPP_QUEUE_FULL
                 ? refusal("too many of your messages wait for that registrar")
                 : EPP_NO_QUEUE,
             request->command.relay.count);
}

void epp_run_relay(struct epp_request *request, struct epp_result syntax)
{
    const struct epp_config *config = request->instance->config;
    request->delivery = NULL;
    if (syntax.code != EPP_OK) {
        conclude(request, syntax, 0);
        return;
    }
    const size_t named = request->command.relay.count;
    const struct epp_result result = prepare(request);
    if (result.code != EPP_OK) {
        conclude(request, result, named);
        return;
    }
    charge(&request->account->relays, named, config->relay_rate, CLOCK_SECOND);
    request->change = (struct epp_queue_change){
        .action = EPP_QUEUE_ADD,
        .relays = request->delivery->messages,
        .relay_count = request->delivery->count,
        .max_waiting = config->max_waiting,
    };
    epp_request_defer(request, request->instance->writer.pool, &request->change, finish_relay);
}
