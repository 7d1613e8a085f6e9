#include "gateway/check_params.h"

#include <stdlib.h>

/* The query string has these words, and JSON their plurals. NULL for any other. */
static struct name_list *list_named(struct check_params *params, struct text word)
{
    if (text_equal(word, TEXT("name")))
        return &params->names;
    if (text_equal(word, TEXT("label")))
        return &params->labels;
    return text_equal(word, TEXT("zone")) ? &params->zones : NULL;
}

/* Decodes application/x-www-form-urlencoded text into the buffer, which has room for it. */
static struct text decode(struct text text, char *buffer)
{
    for (size_t i = 0; i < text.length; i++)
        buffer[i] = (char)(text.data[i] == '+' ? ' ' : text.data[i]);
    buffer[text.length] = '\0';
    return (struct text){buffer, MHD_http_unescape(buffer)};
}

static bool read_query(struct check_params *params, struct text query, struct error *error)
{
    char *buffer = malloc(query.length + 1);
    if (!buffer)
        return error_set(error, "out of memory");
    bool ok = true;
    while (ok && query.length > 0) {
        struct text value = text_split(&query, '&');
        struct name_list *list = list_named(params, decode(text_split(&value, '='), buffer));
        ok = !list || name_list_add(list, decode(value, buffer), error);
    }
    free(buffer);
    return ok;
}

static bool read_array(struct name_list *list, const char *key, const json_t *array,
                       struct error *error)
{
    if (!json_is_array(array))
        return error_set(error, "\"%s\" is not an array", key);
    for (size_t i = 0; i < json_array_size(array); i++) {
        const json_t *item = json_array_get(array, i);
        if (!json_is_string(item))
            return error_set(error, "%s[%zu] is not a string", key, i);
        struct text text = {json_string_value(item), json_string_length(item)};
        if (!name_list_add(list, text, error))
            return false;
    }
    return true;
}

static bool read_object(struct check_params *params, json_t *object, struct error *error)
{
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        const char *key = json_object_iter_key(at);
        size_t length = strlen(key);
        bool is_plural = length > 0 && key[length - 1] == 's';
        struct name_list *list =
            is_plural ? list_named(params, (struct text){key, length - 1}) : NULL;
        if (list && !read_array(list, key, json_object_iter_value(at), error))
            return false;
    }
    return true;
}

static bool read_json(struct check_params *params, struct text body, struct error *error)
{
    if (text_starts_with(body, NAME_LIST_BYTE_ORDER_MARK))
        body = text_after(body, NAME_LIST_BYTE_ORDER_MARK.length);
    json_error_t problem;
    json_t *json =
        json_loadb(body.data, body.length, JSON_ALLOW_NUL | JSON_REJECT_DUPLICATES, &problem);
    if (!json)
        return error_set(error,
                         "the body is not JSON (line %d: %s); send a plain list as text/plain",
                         problem.line, problem.text);
    bool ok = json_is_array(json) ? read_array(&params->names, "names", json, error)
                                  : read_object(params, json, error);
    json_decref(json);
    return ok;
}

/* A browser's fetch() labels any string text/plain, so JSON is told by its first character too. */
static bool is_plain_list(const struct http_request *request, struct text body)
{
    struct text type = http_request_header(request, MHD_HTTP_HEADER_CONTENT_TYPE);
    body = text_trim(body);
    return text_equal_nocase(text_trim(text_split(&type, ';')), TEXT("text/plain")) &&
           !text_starts_with(body, TEXT("{")) && !text_starts_with(body, TEXT("["));
}

bool check_params_read(struct check_params *params, const struct http_request *request,
                       struct error *error)
{
    bool ok = read_query(params, request->query, error);
    struct text body = {request->body, request->body_length};
    if (ok && request->is_post && body.length > 0)
        ok = is_plain_list(request, body) ? name_list_add_lines(&params->names, body, error)
                                          : read_json(params, body, error);
    if (ok && params->names.count == 0 && params->labels.count == 0)
        return error_set(error, "nothing to check: give %s",
                         request->is_post ? "{\"names\": [...]} or {\"labels\": [...]}"
                                          : "name=NAME or label=LABEL");
    return ok;
}

size_t check_params_size(const struct check_params *params, const struct name_list *default_zones)
{
    size_t zones = params->zones.count > 0 ? params->zones.count : default_zones->count;
    size_t size;
    if (__builtin_mul_overflow(params->labels.count, zones, &size) ||
        __builtin_add_overflow(size, params->names.count, &size))
        return SIZE_MAX;
    return size;
}

/* Each part is repeated, so a long one would make a large response of a small request. */
static bool add_joined(struct name_list *names, struct text label, struct text zone,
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
    return name_list_add(names, writer_written(&name), error);
}

bool check_params_expand(struct check_params *params, const struct name_list *default_zones,
                         struct error *error)
{
    const struct name_list *zones = params->zones.count > 0 ? &params->zones : default_zones;
    for (size_t i = 0; i < params->labels.count; i++) {
        for (size_t j = 0; j < zones->count; j++) {
            char buffer[NAME_MAX_UNICODE];
            struct text zone = zones == default_zones ? zone_list_unicode(zones->names[j], buffer)
                                                      : text_trim(text_of(zones->names[j]));
            /* "shop." would be the top-level domain of that name. */
            if (zone.length == 0)
                return error_set(error, "a zone is empty");
            if (!add_joined(&params->names, text_of(params->labels.names[i]), zone, error))
                return false;
        }
    }
    return true;
}

void check_params_free(struct check_params *params)
{
    name_list_free(&params->names);
    name_list_free(&params->labels);
    name_list_free(&params->zones);
}
