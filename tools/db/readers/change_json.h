/* One line of `dchk-db apply`: a change as a JSON object. */
#pragma once

#include <jansson.h>

#include "common/error.h"
#include "proto/domain.h"
#include "proto/name.h"

enum change_json_op {
    CHANGE_JSON_UNKNOWN,
    CHANGE_JSON_PUT,
    CHANGE_JSON_DELETE,
    CHANGE_JSON_HEARTBEAT
};

struct change_json {
    enum change_json_op op;
    struct name name;        /* the zone, for a heartbeat */
    utc_t time;              /* or UTC_NONE */
    utc_t since;             /* of a heartbeat; or UTC_NONE */
    bool time_is_guess;      /* see local_time.h */
    struct domain domain;    /* of a put; settled */
    const char *unknown_key; /* one that was ignored, or NULL */
    json_t *object;          /* owns the texts */
};

/*
 * Where it fails, the op, the name and the time are still set if they could be read; the name is
 * otherwise empty. Whatever the outcome, call change_json_deinit().
 */
bool change_json_parse(struct change_json *update, struct text line, struct error *error);
void change_json_deinit(struct change_json *update);
