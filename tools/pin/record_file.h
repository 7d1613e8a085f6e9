/* Small files of DNS records in a zone file's syntax: root hints, trust anchors and DS sets. */
#pragma once

#include "tools/pin/dname.h"

#define RECORD_FILE_MAX_SIZE (64 << 20)

/*
 * The records of the given types, a list that ends in 0; for ldns_rr_list_deep_free(). RRSIG
 * records are skipped. Any other type is an error, and so is a file without records: `expected`
 * says in words what it should have.
 */
ldns_rr_list *record_file_read(const char *path, const ldns_rr_type *types, const char *expected,
                               struct error *error);
