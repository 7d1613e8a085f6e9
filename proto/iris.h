/* The vocabulary of IRIS (RFC 3981) that requests and responses share. */
#pragma once

#include "proto/text.h"

#define IRIS_NAMESPACE "urn:ietf:params:xml:ns:iris1"
#define IRIS_DCHK_NAMESPACE "urn:ietf:params:xml:ns:dchk1"
#define IRIS_TRANSPORT_NAMESPACE "urn:ietf:params:xml:ns:iris-transport"

/* Starts the explanation of a nameNotFound for a premium name. Its tier or price follows. */
#define IRIS_PREMIUM_PREFIX "premium: "

/*
 * The descriptions with which dchkd answers a zone's or a subzone's own name as reserved. They are
 * protocol: by them libdchk knows that a server has the zone, and that its nameNotFound means free.
 */
#define IRIS_ZONE_REASON "this is the name of the zone"
#define IRIS_SUBZONE_REASON "names are registered below this one"

enum iris_class {
    IRIS_CLASS_DOMAIN_NAME,
    IRIS_CLASS_IDN,
    IRIS_CLASS_IRIS,
    IRIS_CLASS_LOCAL,
    IRIS_CLASS_UNKNOWN
};
extern const struct text iris_class_names[IRIS_CLASS_UNKNOWN];

/* The errors of a result set, section 4.2. */
enum iris_error {
    IRIS_INSUFFICIENT_RESOURCES,
    IRIS_INVALID_NAME,
    IRIS_INVALID_SEARCH,
    IRIS_QUERY_NOT_SUPPORTED,
    IRIS_LIMIT_EXCEEDED,
    IRIS_NAME_NOT_FOUND,
    IRIS_PERMISSION_DENIED,
    IRIS_BAG_UNRECOGNIZED,
    IRIS_BAG_UNACCEPTABLE,
    IRIS_BAG_REFUSED,
    IRIS_ERRORS
};
extern const struct text iris_error_names[IRIS_ERRORS];

/* What an answer means to somebody who wants the name. */
enum iris_result {
    IRIS_UNKNOWN,
    IRIS_AVAILABLE,
    IRIS_REGISTERED,
    IRIS_RESERVED,
    IRIS_INVALID,
    IRIS_RESULTS
};
extern const char *const iris_result_names[IRIS_RESULTS];

/* Section 4.3.3: in any letter case. */
enum iris_class iris_class_of(struct text name);

/* Section 4.3.2: the URN or its abbreviation, in any letter case. */
bool iris_is_dchk(struct text registry_type);

/* Whether a reserved name's description is IRIS_ZONE_REASON or IRIS_SUBZONE_REASON. */
bool iris_is_zone_reason(struct text description);
