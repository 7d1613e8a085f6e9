/* Reads the DCHK domains of an IRIS database serialization (RFC 3981 section 5). */
#pragma once

#include "tools/db/readers/sink.h"
#include "tools/db/readers/xml_stream.h"

bool serialization_is_root(const xmlNode *element);

/* The document stands on its root. */
bool serialization_read(struct xml_stream *stream, struct sink *sink, struct error *error);
