/* One line of `dchk-db apply`: a change as a JSON object. */
#pragma once

#include <jansson.h>

#include "common/error.h"
#include "proto/domain.h"
#include "proto/name.h"

enum update_op {
    UPDATE_UNKNOWN,
    UPDATE_PUT,
    UPDATE_DELETE,
    UPDATE_HEARTBEAT
};

struct update {
    enum update_op op;
    struct name name;        /* the zone, for a heartbeat */
    utc_t time;              /* or UTC_NONE */
    struct domain domain;    /* of a put; settled */
    const char *unknown_key; /* one that was passed over, or NULL */
    json_t *object;          /* owns the texts */
};

/*
 * Where it fails, the op and the name are still set if they could be read; the name is otherwise
 * empty. Whatever the outcome, call update_deinit().
 */
bool update_parse(struct update *update, struct text line, struct error *error);
void update_deinit(struct update *update);
