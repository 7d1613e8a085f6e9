/* Reads the DCHK domains of an IRIS database serialization (RFC 3981 section 5). */
#pragma once

#include "server/data/document.h"
#include "server/data/sink.h"

bool serialization_is_root(const xmlNode *element);

/* The document stands on its root. */
bool serialization_read(struct document *document, struct sink *sink, struct error *error);
