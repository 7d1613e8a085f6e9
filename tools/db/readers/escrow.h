/*
 * Reads a registry's escrow deposit (RFC 8909) in the XML model of RFC 9022: its domains, and its
 * NNDNs as reserved names. Host, contact and registrar objects are skipped.
 */
#pragma once

#include "tools/db/readers/sink.h"
#include "tools/db/readers/xml_stream.h"

bool escrow_is_root(const xmlNode *element);

/* The document stands on its root. */
bool escrow_read(struct xml_stream *stream, struct sink *sink, struct error *error);
