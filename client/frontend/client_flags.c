#include "client/frontend/client_flags.h"

#include <stdlib.h>

bool client_flags_apply(struct dchk_client *client, const char *flag, const char *value,
                        struct error *error)
{
    int status;
    if (strcmp(flag, "zone") == 0) {
        const char *end = strchrnul(value, '=');
        char *zone = strndup(value, (size_t)(end - value));
        if (!zone)
            return error_set(error, "out of memory");
        status = dchk_add_zone(client, zone, *end ? end + 1 : NULL);
        free(zone);
    } else {
        status = dchk_set(client, flag, value);
    }
    return status == 0 || error_set(error, "--%s: %s", flag, dchk_error(client));
}
