/* All that the configuration contributes to answers. All zeros is a valid service. */
#pragma once

#include "lookup/zone_policy.h"
#include "proto/status.h"

/* One property of a <simpleEntity> in the class `local`, RFC 3981 section 4.3.7.3. */
struct service_property {
    char *entity;
    char *name;
    char *value;
};

struct service {
    struct name *aliases; /* authorities that are served besides the zones' own */
    size_t alias_count;
    char *operator_name; /* these four may be NULL */
    char *email;
    char *phone;
    char *restrictions; /* the otherRestrictions of iris/limits */
    struct service_property *properties;
    size_t property_count;
    struct zone_policies policies;
};
