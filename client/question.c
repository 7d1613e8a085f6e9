/* Starts calls: reads each of the caller's names, and settles where it is to be asked. */
#include "client/call.h"

/* The end of `whole` that is as long as `suffix`, so that it need not be copied. */
static const char *shared_suffix(const char *whole, const struct name *suffix)
{
    return suffix->length > 0 ? whole + strlen(whole) - suffix->length : ".";
}

static const char *last_label(const char *name)
{
    const char *dot = strrchr(name, '.');
    return dot && dot[1] ? dot + 1 : name;
}

/* The zone, which may be NULL, is the configured one. Discovery starts at `domain`. */
static struct target target_for(const struct settings *settings, const struct settings_zone *zone,
                                const struct name *domain)
{
    if (zone && zone->has_server)
        return zone->server;
    if (settings->has_server)
        return settings->server;
    return (struct target){
        .method = settings->resolution,
        .is_authority = true,
        .domain = zone ? zone->name : *domain,
    };
}

static void send_to(struct dchk_call *call, struct question *question, const struct target *target)
{
    question->route = route_for(call->client, target);
    if (question->route)
        question->route->users++;
    else
        call_answer(call, NULL, question, DCHK_UNKNOWN, DCHK_CAUSE_LOCAL_ERROR,
                    "too many zones are being asked at once");
}

/* False when out of memory. */
static bool set_spellings(struct pool *pool, struct dchk_answer *answer, const struct name *name)
{
    bool is_as_asked = strcmp(answer->name, name->text) == 0;
    answer->ascii = is_as_asked ? answer->name : pool_string(pool, name_text(name));
    char buffer[NAME_MAX_UNICODE];
    struct text unicode = name_to_unicode(name, buffer);
    answer->unicode = unicode.length > 0 ? pool_string(pool, unicode) : answer->ascii;
    return answer->ascii && answer->unicode;
}

/* Returns NULL, or why the text is not a domain name. With `uri` it is read as one, into that
 * target. */
static const char *read_name(struct dchk_call *call, struct text text, struct target *uri,
                             struct name *name)
{
    if (!uri) {
        const char *problem = name_parse(name, text);
        return problem || name->length > 0 ? problem : "the root is not a name to register";
    }
    struct error error;
    if (!target_parse_uri(text, uri, name, &error))
        return call_reason(call, text_of(error.message));
    return name->length > 0 ? NULL : "the URI names no domain";
}

/* False when out of memory. */
static bool prepare(struct dchk_call *call, struct question *question, struct text text)
{
    const struct settings *settings = &call->client->settings;
    struct dchk_answer *answer = &question->answer;
    if (!(answer->name = pool_string(&call->pool, text)))
        return false;
    struct name name;
    struct target target;
    bool is_uri = settings->uris && target_is_uri(text);
    const char *problem = read_name(call, text, is_uri ? &target : NULL, &name);
    if (problem) {
        call_answer(call, NULL, question, DCHK_INVALID, DCHK_CAUSE_NONE, problem);
        return true;
    }
    if (!set_spellings(&call->pool, answer, &name))
        return false;

    const struct settings_zone *zone = settings_zone_of(settings, &name);
    if (!zone && settings->only_zones) {
        call_answer(call, NULL, question, DCHK_UNKNOWN, DCHK_CAUSE_NOT_SERVED,
                    "the name is in none of the configured zones");
        return true;
    }
    question->problem =
        zone && name_equal(&zone->name, &name) ? IRIS_ZONE_REASON : name_check(&name);
    question->has_zone = zone != NULL;
    question->zone = zone ? shared_suffix(answer->ascii, &zone->name) : last_label(answer->ascii);
    if (!is_uri) {
        /* From the parent: the registrant has no say, and the resolver need not hear of it. */
        name_remove_label(&name);
        target = target_for(settings, zone, &name);
    }
    send_to(call, question, &target);
    return true;
}

static struct dchk_call *queue_or_free(struct dchk_call *call, bool had_memory)
{
    if (had_memory ? call_queue(call) : error_set(&call->client->error, "out of memory"))
        return call;
    dchk_call_free(call);
    return NULL;
}

struct dchk_call *dchk_start(struct dchk_client *client, const char *const *names, size_t count,
                             dchk_callback *callback, void *context)
{
    struct dchk_call *call = call_new(client, count, callback, context);
    if (!call)
        return NULL;
    size_t prepared = 0;
    while (prepared < count && prepare(call, &call->questions[prepared], text_of(names[prepared])))
        prepared++;
    return queue_or_free(call, prepared == count);
}

struct subject {
    enum question_kind kind;
    const char *name;
};

static struct dchk_call *ask_about_server(struct dchk_client *client, const char *zone,
                                          const struct subject *subjects, size_t count,
                                          dchk_callback *callback, void *context)
{
    const struct settings *settings = &client->settings;
    struct name name = {0};
    const char *problem = zone                   ? name_parse(&name, text_of(zone))
                          : settings->has_server ? NULL
                                                 : "neither a zone nor a server is given";
    if (problem) {
        error_set(&client->error, "cannot tell which server to ask: %s", problem);
        return NULL;
    }
    struct dchk_call *call = call_new(client, count, callback, context);
    if (!call)
        return NULL;

    const struct target target = target_for(settings, settings_zone_of(settings, &name), &name);
    const char *authority = pool_string(&call->pool, text_of(name_string(&name)));
    call->facts = pool_array(&call->pool, CALL_MAX_FACTS, sizeof *call->facts);
    for (size_t i = 0; i < count; i++) {
        struct question *question = &call->questions[i];
        question->kind = subjects[i].kind;
        question->answer.name = subjects[i].name;
        question->zone = authority;
        send_to(call, question, &target);
    }
    return queue_or_free(call, authority && call->facts);
}

struct dchk_call *dchk_describe(struct dchk_client *client, const char *zone,
                                dchk_callback *callback, void *context)
{
    static const struct subject subjects[] = {
        {QUESTION_VERSIONS, "versions"},
        {QUESTION_ID, "id"},
        {QUESTION_LIMITS, "limits"},
    };
    return ask_about_server(client, zone, subjects, COUNT_OF(subjects), callback, context);
}

struct dchk_call *dchk_identify(struct dchk_client *client, const char *zone,
                                dchk_callback *callback, void *context)
{
    static const struct subject identity = {QUESTION_ID, "id"};
    return ask_about_server(client, zone, &identity, 1, callback, context);
}
