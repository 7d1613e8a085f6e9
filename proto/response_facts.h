/* What a server says of itself, in version information and in iris/id and iris/limits. */
#pragma once

#include "proto/xml.h"

/* The key is a constant. */
typedef void response_fact_sink(void *context, const char *key, struct text value);

/* Lists the facts under the root, which may be NULL. Each value is written to the blank writer. */
size_t response_facts_list(const xmlNode *root, struct writer blank, response_fact_sink *sink,
                           void *context);
