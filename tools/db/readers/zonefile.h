/* Reads the delegations of a zone file (RFC 1035 section 5), each as an active domain. */
#pragma once

#include "common/input/lines.h"
#include "tools/db/readers/sink.h"

/* Whether a zone file could start with this line, which is no comment, and a list could not. */
bool zonefile_starts_with(struct text line);

bool zonefile_read(struct lines *lines, struct sink *sink, struct error *error);
