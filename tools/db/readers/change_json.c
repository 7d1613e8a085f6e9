#include "tools/db/readers/change_json.h"

#include <stdio.h>

#include "tools/db/readers/local_time.h"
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

static bool read_date(const json_t *value, utc_t *time, struct error *error)
{
    char digits[32];
    struct text text = text_trim(string_of(value));
    const double number = json_number_value(value);
    if (number >= 0 && number < 1e18 && json_is_number(value)) {
        snprintf(digits, sizeof digits, "%lld", (long long)number);
        text = text_of(digits);
    }
    enum date_order order = DATE_ORDER_UNKNOWN;
    return ((json_is_string(value) || text.length > 0) &&
            date_parse(text, &order, time) == DATE_READ) ||
           error_set(error, "it must be a date like \"2020-12-31\" or \"2020-12-31T23:59:59Z\"");
}

/* Seconds or milliseconds since 1970. Between 2001 and 2286 the two cannot be confused. */
static bool read_unix_time(double number, utc_t *time)
{
    const double seconds = number >= 1e12 ? number / 1000 : number;
    if (seconds < 1e9 || seconds >= 1e10)
        return false;
    *time = (utc_t)(seconds * UTC_SECOND);
    return true;
}

/* These times decide which change wins, so only forms with one meaning will do. */
static bool read_time(struct change_json *update, const char *key, enum local_time_side side,
                      utc_t *time, struct error *error)
{
    const json_t *value = json_object_get(update->object, key);
    return !value || json_is_null(value) ||
           (json_is_number(value) ? read_unix_time(json_number_value(value), time)
                                  : local_time_parse(text_trim(string_of(value)), side, time,
                                                     &update->time_is_guess)) ||
           error_set(error, "\"%s\": it must be a time like \"2020-12-31T23:59:59Z\" or 1609459199",
                     key);
}

static bool read_times(struct change_json *update, struct error *error)
{
    return read_time(update, "time",
                     update->op == CHANGE_JSON_PUT ? LOCAL_TIME_LATER : LOCAL_TIME_EARLIER,
                     &update->time, error) &&
           (update->op != CHANGE_JSON_HEARTBEAT ||
            read_time(update, "since", LOCAL_TIME_LATER, &update->since, error));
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
        text_equal(name, TEXT("zone")) || text_equal(name, TEXT("time")) ||
        (text_equal(name, TEXT("since")) && update->op == CHANGE_JSON_HEARTBEAT))
        return true;

    enum input_field field = INPUT_STATUS;
    while (field < INPUT_FIELDS && !text_equal(name, input_field_name(field)))
        field++;
    bool unknown = field == INPUT_FIELDS || field == INPUT_PREMIUM || field == INPUT_SUFFIX;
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
    update->time = update->since = UTC_NONE;
    update->time_is_guess = false;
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
    if (!read_op(update, error)) {
        struct error ignored; /* the line may have been a put of this name */
        read_subject(update, &ignored);
        return false;
    }
    if (!read_subject(update, error) || !read_times(update, error))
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
