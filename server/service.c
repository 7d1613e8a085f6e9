#include "server/service.h"

#include <stdlib.h>

static int compare_policies(const void *a, const void *b)
{
    return strcmp(((const struct zone_policy *)a)->zone.text,
                  ((const struct zone_policy *)b)->zone.text);
}

static int compare_zone_to_policy(const void *zone, const void *policy)
{
    return strcmp(((const struct name *)zone)->text,
                  ((const struct zone_policy *)policy)->zone.text);
}

void service_prepare(struct service *service)
{
    if (service->policy_count > 0)
        qsort(service->policies, service->policy_count, sizeof *service->policies,
              compare_policies);
}

const struct zone_policy *service_policy(const struct service *service, const struct name *zone)
{
    static const struct zone_policy standard;
    if (service->policy_count == 0)
        return &standard;
    const struct zone_policy *own = bsearch(zone, service->policies, service->policy_count,
                                            sizeof *service->policies, compare_zone_to_policy);
    return own ? own : &standard;
}
