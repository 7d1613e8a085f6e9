#include "tools/db/readers/change_json.h"

#include "tools/db/readers/sink.h"
#include "tools/db/readers/status_list.h"

static struct text string_of(const json_t *value)
{
    return json_is_string(value)
               ? (struct text){json_string_value(value), json_string_length(value)}
               : TEXT("");
}

static bool read_op(struct change_json *update, struct error *error)
{
    static const struct text ops[] = {
        [CHANGE_JSON_PUT] = TEXT_INIT("put"),
        [CHANGE_JSON_DELETE] = TEXT_INIT("delete"),
        [CHANGE_JSON_HEARTBEAT] = TEXT_INIT("heartbeat"),
    };
    struct text op = text_trim(string_of(json_object_get(update->object, "op")));
    for (enum change_json_op known = CHANGE_JSON_PUT; known < COUNT_OF(ops); known++)
        if (text_equal_nocase(op, ops[known]))
            update->op = known;
    return update->op != CHANGE_JSON_UNKNOWN ||
           error_set(error, "\"op\" is %s, and must be put, delete or heartbeat",
                     op.length > 0 ? error_quote(op).text : "missing");
}

static const char *subject_key(const struct change_json *update)
{
    return update->op == CHANGE_JSON_HEARTBEAT ? "zone" : "name";
}

static bool read_subject(struct change_json *update, struct error *error)
{
    struct text text = string_of(json_object_get(update->object, subject_key(update)));
    if (text.length == 0)
        return error_set(error, "\"%s\" is missing, or is no string", subject_key(update));
    struct name name;
    if (!sink_parse_name(text, &name, error))
        return false;
    update->name = name;
    return true;
}

/* A change's own time decides which change wins, so only RFC 3339 will do. */
static bool read_own_time(const json_t *value, utc_t *time, struct error *error)
{
    return utc_parse(text_trim(string_of(value)), time) ||
           error_set(error, "it must be a time like \"2020-12-31T23:59:59Z\"");
}

static bool read_date(const json_t *value, utc_t *time, struct error *error)
{
    enum date_order order = DATE_ORDER_UNKNOWN;
    return (json_is_string(value) &&
            date_parse(text_trim(string_of(value)), &order, time) == DATE_READ) ||
           error_set(error, "it must be a date like \"2020-12-31\" or \"2020-12-31T23:59:59Z\"");
}

static bool read_statuses(const json_t *value, struct domain *domain, struct error *error)
{
    bool is_array = json_is_array(value);
    for (size_t i = 0; i < (is_array ? json_array_size(value) : 1); i++) {
        const json_t *item = is_array ? json_array_get(value, i) : value;
        struct text unknown;
        if (!json_is_string(item))
            return error_set(error, "it must be a string or an array of strings");
        if (!status_list_read(string_of(item), NULL, domain, &unknown, error))
            return false;
    }
    return true;
}

/*
 * Zones without sponsors ignore these keys, so no value is an error. One that is no string gives
 * none: an old authInfo must not outlive a change that cannot be read.
 */
static struct text read_sponsor(struct change_json *update, const char *key, const json_t *value)
{
    if (!json_is_string(value) && !json_is_null(value))
        update->unknown_key = key;
    return string_of(value);
}

static bool read_member(struct change_json *update, const char *key, const json_t *value,
                        struct error *error)
{
    struct text name = text_of(key);
    if (text_equal(name, input_field_name(INPUT_REGISTRAR))) {
        update->domain.registrar = read_sponsor(update, key, value);
        return true;
    }
    if (text_equal(name, input_field_name(INPUT_AUTHINFO))) {
        update->domain.authinfo = read_sponsor(update, key, value);
        return true;
    }
    if (json_is_null(value) || text_equal(name, TEXT("op")) || text_equal(name, TEXT("name")) ||
        text_equal(name, TEXT("zone")))
        return true;
    if (text_equal(name, TEXT("time")))
        return read_own_time(value, &update->time, error);

    enum input_field field = INPUT_STATUS;
    while (field < INPUT_FIELDS && !text_equal(name, input_field_name(field)))
        field++;
    bool unknown = field == INPUT_FIELDS || field == INPUT_PREMIUM;
    if (unknown)
        update->unknown_key = key;
    if (unknown || update->op != CHANGE_JSON_PUT)
        return true;
    if (field == INPUT_STATUS)
        return read_statuses(value, &update->domain, error);
    if (field == INPUT_REASON)
        return json_is_string(value) || error_set(error, "it must be a string");
    return read_date(value, &update->domain.times[field - INPUT_FIRST_TIME], error);
}

bool change_json_parse(struct change_json *update, struct text line, struct error *error)
{
    update->op = CHANGE_JSON_UNKNOWN;
    update->name.length = 0;
    update->name.text[0] = '\0';
    update->time = UTC_NONE;
    update->unknown_key = NULL;
    domain_init(&update->domain);

    json_error_t problem;
    update->object = json_loadb(line.data, line.length, JSON_REJECT_DUPLICATES, &problem);
    if (!update->object) {
        char buffer[4 * JSON_ERROR_TEXT_LENGTH];
        struct writer printable = writer_on(buffer, sizeof buffer);
        struct text text = text_of(problem.text);
        const char *quoting = strstr(problem.text, " near ");
        text.length = quoting ? (size_t)(quoting - problem.text) : text.length;
        writer_printable(&printable, text);
        return error_set(error, "not JSON: %s at column %d", writer_string(&printable),
                         problem.column);
    }
    if (!json_is_object(update->object))
        return error_set(error, "a change is a JSON object");
    if (!read_op(update, error) || !read_subject(update, error))
        return false;

    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(update->object, key, value)
    {
        if (!read_member(update, key, value, error))
            return error_prefix(error, "\"%s\"", key);
    }
    status_list_give_reason(&update->domain, string_of(json_object_get(update->object, "reason")));
    domain_settle(&update->domain);
    return true;
}

void change_json_deinit(struct change_json *update)
{
    json_decref(update->object);
}
