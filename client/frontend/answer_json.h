/* An answer as JSON: the one form that dchk-query prints and dchk-gateway serves. */
#pragma once

#include <jansson.h>

#include "client/dchk.h"
#include "proto/text.h"

struct render_time {
    char text[sizeof "2001-02-03T04:05:06Z"];
};

/* Empty for DCHK_NO_TIME: render_time(seconds).text. */
struct render_time render_time(int64_t seconds);

/* Each of these returns NULL when out of memory. */

/* JSON's null for NULL. Bytes that are not UTF-8 become U+FFFD. */
json_t *render_string(const char *string);

/* JSON's null for DCHK_NO_TIME. */
json_t *render_json_time(int64_t seconds);

json_t *render_answer(const struct dchk_answer *answer);
