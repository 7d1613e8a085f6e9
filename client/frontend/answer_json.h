/* An answer as JSON: the one form that dchk-query prints and dchk-gateway serves. */
#pragma once

#include <jansson.h>

#include "client/dchk.h"
#include "proto/text.h"

struct answer_time_text {
    char text[sizeof "2001-02-03T04:05:06Z"];
};

/* Empty for DCHK_NO_TIME: answer_time_text(seconds).text. */
struct answer_time_text answer_time_text(int64_t seconds);

/* Each of these returns NULL when out of memory. */

/* JSON's null for NULL. Bytes that are not UTF-8 become U+FFFD. */
json_t *answer_json_string(const char *string);

/* JSON's null for DCHK_NO_TIME. */
json_t *answer_json_time(int64_t seconds);

json_t *answer_json(const struct dchk_answer *answer);
