#include "gateway/gateway.h"

struct dchk_call *gateway_ask(struct gateway *gateway, struct visitor visitor,
                              const struct name_list *names, dchk_callback *callback, void *context)
{
    struct dchk_call *call =
        dchk_start(gateway->client, names->names, names->count, callback, context);
    if (call) {
        dchk_set_owner(call, visitor.key);
        gateway_limiter_charge(&gateway->limiter, visitor, names->count);
    }
    return call;
}

struct dchk_call *gateway_ask_one(struct gateway *gateway, struct visitor visitor, struct text name,
                                  dchk_callback *callback, void *context)
{
    struct name_list names = {0};
    struct error error;
    struct dchk_call *call = name_list_add(&names, name, &error)
                                 ? gateway_ask(gateway, visitor, &names, callback, context)
                                 : NULL;
    name_list_free(&names);
    return call;
}
