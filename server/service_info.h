/* What the server says about itself: the classes `iris` and `local` of RFC 3981 section 4.3.3. */
#pragma once

#include "server/answer_context.h"

/* Section 4.3.7.1 allows a partial list, and this many deflate into one ordinary packet. */
#define SERVICE_INFO_MAX_AUTHORITIES 100

/* Writes the whole result set for a lookup in one of those two classes. */
void service_info_write(struct writer *writer, const struct answer_context *context,
                        const struct name *authority, enum iris_class entity_class,
                        struct text entity_name, size_t most_authorities);
