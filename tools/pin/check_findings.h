/* The findings about one zone, in words for its operator. */
#pragma once

#include <jansson.h>

#include "tools/pin/check.h"

struct check_findings {
    const struct check *check;
    json_t *list;
    enum check_status status; /* the worst */
    bool is_incomplete;       /* memory has run out */
};

/* A finding that is CHECK_SOUND is a note. The code is for programs, and stays as it is. */
void check_findings_add(struct check_findings *findings, enum check_status severity,
                        const char *code, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

/* Broken is worse than unknown, which is worse than a warning. */
enum check_status check_findings_worse(enum check_status a, enum check_status b);

/* "sound", "warning", "broken" or "unknown". */
const char *check_findings_word(enum check_status status);
