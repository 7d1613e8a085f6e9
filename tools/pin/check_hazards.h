/* What pins do to DNSSEC and to other software: faults in the DS set and in the zone's keys. */
#pragma once

#include "tools/pin/check_findings.h"

void check_hazards(struct check_findings *findings);
