/* Reads ICANN's list of names that gTLDs must reserve, in the XML form of IANA's registries. */
#pragma once

#include "tools/db/readers/sink.h"
#include "tools/db/readers/xml_stream.h"

bool reserved_xml_is_root(const xmlNode *element);

/* The document stands on its root. A label's reason is the title of its part of the list. */
bool reserved_xml_read(struct xml_stream *stream, struct sink *sink, struct error *error);
