/* RFC 5731 section 3.1.1. It says what lookup/ has decided, and so what DCHK says. */
#include "common/clock.h"
#include "epp/commands/commands.h"
#include "epp/wire/response.h"

/* NULL if the name is available. */
static const char *reason_against(const struct availability *availability)
{
    switch (availability->result) {
    case IRIS_AVAILABLE:
        return availability->premium.length > 0 ? "Premium name" : NULL;
    case IRIS_REGISTERED:
        return "In use";
    case IRIS_RESERVED:
        return "Reserved";
    case IRIS_INVALID:
        return availability->explanation ? availability->explanation : "Invalid name";
    default:
        return "Not known now; try again later";
    }
}

static bool write_answers(struct epp_instance *instance, struct store *store,
                          const struct epp_check *check)
{
    const utc_t now = clock_utc();
    epp_response_begin(&instance->out, EPP_SUCCESS);
    epp_response_check_begin(&instance->out);
    for (size_t i = 0; i < check->count; i++) {
        struct availability availability;
        struct error error;
        if (!availability_decide(&availability, &instance->registry.config.policies, store, now,
                                 check->names[i], &error)) {
            epp_registry_fail(&instance->registry, &error);
            return false;
        }
        instance->counters.checked[availability.result]++;
        epp_response_check_name(&instance->out, check->names[i], reason_against(&availability));
    }
    epp_response_check_end(&instance->out);
    return true;
}

void epp_run_check(struct epp_request *request)
{
    struct epp_instance *instance = request->instance;
    if (request->command.check.count > instance->config->max_names) {
        epp_request_answer(request, (struct epp_result){EPP_PARAMETER_POLICY, "too many names"});
        return;
    }
    struct store *store = epp_registry_view(&instance->registry);
    const bool is_answered = store && write_answers(instance, store, &request->command.check);
    if (store)
        store_read_end(store);
    if (is_answered)
        epp_request_send(request, EPP_OK);
    else
        epp_request_answer(request, EPP_NO_DATABASE);
}
