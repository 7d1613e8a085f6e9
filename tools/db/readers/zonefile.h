/* Reads the names that have records in a zone file (RFC 1035 section 5), as active domains. */
#pragma once

#include "common/input/lines.h"
#include "tools/db/readers/sink.h"

/* Whether a zone file could start with this line, and a list could not. */
bool zonefile_starts_with(struct text line);

bool zonefile_read(struct lines *lines, struct sink *sink, struct error *error);
