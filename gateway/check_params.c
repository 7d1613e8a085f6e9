#include "client/gateway/order.h"

#include "client/gateway/survey.h"

struct reading {
    struct order *order;
    struct error *error;
    bool ok;
};

/* The query string has these words, and JSON their plurals. NULL for any other. */
static struct namelist *list_named(struct order *order, struct text word)
{
    if (text_equal(word, TEXT("name")))
        return &order->names;
    if (text_equal(word, TEXT("label")))
        return &order->labels;
    return text_equal(word, TEXT("zone")) ? &order->zones : NULL;
}

static enum MHD_Result read_parameter(void *context, enum MHD_ValueKind kind, const char *key,
                                      size_t key_length, const char *value, size_t value_length)
{
    (void)kind;
    struct reading *reading = context;
    struct namelist *list = list_named(reading->order, (struct text){key, key_length});
    if (list)
        reading->ok = namelist_add(list, (struct text){value, value_length}, reading->error);
    return reading->ok ? MHD_YES : MHD_NO;
}

static bool read_array(struct namelist *list, const char *key, const json_t *array,
                       struct error *error)
{
    if (!json_is_array(array))
        return error_set(error, "\"%s\" is not an array", key);
    for (size_t i = 0; i < json_array_size(array); i++) {
        const json_t *item = json_array_get(array, i);
        if (!json_is_string(item))
            return error_set(error, "%s[%zu] is not a string", key, i);
        struct text text = {json_string_value(item), json_string_length(item)};
        if (!namelist_add(list, text, error))
            return false;
    }
    return true;
}

static bool read_object(struct order *order, json_t *object, struct error *error)
{
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        const char *key = json_object_iter_key(at);
        size_t length = strlen(key);
        bool is_plural = length > 0 && key[length - 1] == 's';
        struct namelist *list =
            is_plural ? list_named(order, (struct text){key, length - 1}) : NULL;
        if (list && !read_array(list, key, json_object_iter_value(at), error))
            return false;
    }
    return true;
}

static bool read_json(struct order *order, struct text body, struct error *error)
{
    if (text_starts_with(body, NAMELIST_BYTE_ORDER_MARK))
        body = text_after(body, NAMELIST_BYTE_ORDER_MARK.length);
    json_error_t problem;
    json_t *json =
        json_loadb(body.data, body.length, JSON_ALLOW_NUL | JSON_REJECT_DUPLICATES, &problem);
    if (!json)
        return error_set(error,
                         "the body is not JSON (line %d: %s); send a plain list as text/plain",
                         problem.line, problem.text);
    bool ok = json_is_array(json) ? read_array(&order->names, "names", json, error)
                                  : read_object(order, json, error);
    json_decref(json);
    return ok;
}

/* A browser's fetch() labels any string text/plain, so JSON is told by its first character too. */
static bool is_plain_list(const struct visit *visit, struct text body)
{
    struct text type = visit_header(visit, MHD_HTTP_HEADER_CONTENT_TYPE);
    body = text_trim(body);
    return text_equal_nocase(text_trim(text_split(&type, ';')), TEXT("text/plain")) &&
           !text_starts_with(body, TEXT("{")) && !text_starts_with(body, TEXT("["));
}

bool order_read(struct order *order, const struct visit *visit, struct error *error)
{
    struct reading reading = {order, error, true};
    MHD_get_connection_values_n(visit->connection, MHD_GET_ARGUMENT_KIND, read_parameter, &reading);
    struct text body = {visit->body, visit->body_length};
    if (reading.ok && visit->is_post && body.length > 0)
        reading.ok = is_plain_list(visit, body) ? namelist_add_lines(&order->names, body, error)
                                                : read_json(order, body, error);
    if (reading.ok && order->names.count == 0 && order->labels.count == 0)
        return error_set(error, "nothing to check: give %s",
                         visit->is_post ? "{\"names\": [...]} or {\"labels\": [...]}"
                                        : "name=NAME or label=LABEL");
    return reading.ok;
}

size_t order_size(const struct order *order, const struct namelist *default_zones)
{
    size_t zones = order->zones.count > 0 ? order->zones.count : default_zones->count;
    size_t size;
    if (__builtin_mul_overflow(order->labels.count, zones, &size) ||
        __builtin_add_overflow(size, order->names.count, &size))
        return SIZE_MAX;
    return size;
}

/* Each part is repeated, so a long one would make a large response of a small request. */
static bool add_joined(struct namelist *names, struct text label, struct text zone,
                       struct error *error)
{
    char buffer[NAME_MAX_UNICODE];
    struct writer name = writer_on(buffer, sizeof buffer);
    writer_text(&name, text_trim(label));
    if (!text_starts_with(zone, TEXT(".")))
        writer_byte(&name, '.');
    writer_text(&name, zone);
    if (name.overflow)
        return error_set(error, "a label and its zone are longer than %zu bytes", sizeof buffer);
    return namelist_add(names, writer_written(&name), error);
}

bool order_expand(struct order *order, const struct namelist *default_zones, struct error *error)
{
    const struct namelist *zones = order->zones.count > 0 ? &order->zones : default_zones;
    for (size_t i = 0; i < order->labels.count; i++) {
        for (size_t j = 0; j < zones->count; j++) {
            char buffer[NAME_MAX_UNICODE];
            struct text zone = zones == default_zones ? survey_unicode(zones->names[j], buffer)
                                                      : text_trim(text_of(zones->names[j]));
            /* "shop." would be the top-level domain of that name. */
            if (zone.length == 0)
                return error_set(error, "a zone is empty");
            if (!add_joined(&order->names, text_of(order->labels.names[i]), zone, error))
                return false;
        }
    }
    return true;
}

void order_free(struct order *order)
{
    namelist_free(&order->names);
    namelist_free(&order->labels);
    namelist_free(&order->zones);
}
