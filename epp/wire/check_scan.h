/*
 * The fast path for <domain:check> as client libraries write it. With libxml2, such a check
 * costs the server nearly twice as much; bench_epp.py measures both.
 */
#pragma once

#include "epp/wire/protocol.h"

#define EPP_MAX_CHECK_NAMES 1000 /* whatever the configuration allows */

struct epp_check {
    size_t count;
    struct text names[EPP_MAX_CHECK_NAMES];
};

/*
 * Succeeds only where the general parser would, and with the same texts, which point into the XML.
 * It refuses nothing: false means that the frame is not of the plain kind.
 */
bool epp_check_scan(struct text xml, struct epp_check *check, struct text *transaction_id);
