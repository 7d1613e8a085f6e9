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
    struct zone_policy *policies; /* sorted by service_prepare() */
    size_t policy_count;
};

/* Call it once the service is filled in, before it is used. */
void service_prepare(struct service *service);

/* The zone's own policy, or the default. */
const struct zone_policy *service_policy(const struct service *service, const struct name *zone);
