/* Judges what check.h has gathered, as sections 6.1, 6.4 and 6.5 of the draft ask. */
#pragma once

#include "tools/pin/check_findings.h"

/* The zone's report, as `check --json` prints it (docs/pin.md). NULL if memory has run out. */
json_t *check_judge(const struct check *check, enum check_status *status);
