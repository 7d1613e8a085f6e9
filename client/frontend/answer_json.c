#include "client/frontend/answer_json.h"

#include <stdlib.h>

#include "proto/utc.h"

#define REPLACEMENT TEXT("\xEF\xBF\xBD")

struct answer_time_text answer_time_text(int64_t seconds)
{
    struct answer_time_text time;
    struct writer writer = writer_on(time.text, sizeof time.text);
    if (seconds != DCHK_NO_TIME)
        utc_write(&writer, seconds * UTC_SECOND);
    writer_string(&writer);
    return time;
}

json_t *answer_json_string(const char *string)
{
    if (!string)
        return json_null();
    json_t *json = json_string(string);
    if (json)
        return json;

    struct text rest = text_of(string);
    size_t capacity = rest.length * REPLACEMENT.length + 1;
    struct writer fixed = writer_on(malloc(capacity), capacity);
    if (!fixed.data)
        return NULL;
    while (rest.length > 0) {
        const char *start = rest.data;
        bool is_broken = text_next_point(&rest) == TEXT_NOT_UTF8;
        writer_text(&fixed,
                    is_broken ? REPLACEMENT : (struct text){start, (size_t)(rest.data - start)});
    }
    json = json_stringn(fixed.data, fixed.length);
    free(fixed.data);
    return json;
}

json_t *answer_json_time(int64_t seconds)
{
    return seconds == DCHK_NO_TIME ? json_null()
                                   : json_string_nocheck(answer_time_text(seconds).text);
}

static json_t *render_statuses(const struct dchk_answer *answer)
{
    json_t *words = json_array();
    for (size_t i = 0; words && i < answer->status_count; i++) {
        if (json_array_append_new(words, answer_json_string(answer->statuses[i]->word)) != 0) {
            json_decref(words);
            return NULL;
        }
    }
    return words;
}

json_t *answer_json(const struct dchk_answer *answer)
{
    const char *cause = answer->cause == DCHK_CAUSE_NONE ? NULL : dchk_cause_name(answer->cause);
    const struct {
        const char *key;
        json_t *value;
    } members[] = {
        {"name", answer_json_string(answer->name)},
        {"result", answer_json_string(dchk_result_name(answer->result))},
        {"ascii", answer_json_string(answer->ascii)},
        {"unicode", answer_json_string(answer->unicode)},
        {"reason", answer_json_string(answer->reason)},
        {"cause", answer_json_string(cause)},
        {"statuses", render_statuses(answer)},
        {"created", answer_json_time(answer->created)},
        {"delegated", answer_json_time(answer->delegated)},
        {"expires", answer_json_time(answer->expires)},
        {"updated", answer_json_time(answer->updated)},
        {"premium", answer_json_string(answer->premium)},
    };
    /* jansson takes each value even when it fails, as it does for a NULL object or value. */
    json_t *object = json_object();
    int failures = 0;
    for (size_t i = 0; i < COUNT_OF(members); i++)
        failures |= json_object_set_new_nocheck(object, members[i].key, members[i].value);
    if (!failures)
        return object;
    json_decref(object);
    return NULL;
}
