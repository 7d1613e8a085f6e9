#include "epp/wire/protocol.h"

const struct epp_code_text epp_codes[EPP_CODES] = {
    {EPP_OK, "Command completed successfully"},
    {EPP_NO_MESSAGES, "Command completed successfully; no messages"},
    {EPP_ACK_TO_DEQUEUE, "Command completed successfully; ack to dequeue"},
    {EPP_ENDING_SESSION, "Command completed successfully; ending session"},
    {EPP_UNKNOWN_COMMAND, "Unknown command"},
    {EPP_SYNTAX_ERROR, "Command syntax error"},
    {EPP_USE_ERROR, "Command use error"},
    {EPP_PARAMETER_MISSING, "Required parameter missing"},
    {EPP_UNIMPLEMENTED_VERSION, "Unimplemented protocol version"},
    {EPP_UNIMPLEMENTED_COMMAND, "Unimplemented command"},
    {EPP_UNIMPLEMENTED_OPTION, "Unimplemented option"},
    {EPP_UNIMPLEMENTED_EXTENSION, "Unimplemented extension"},
    {EPP_AUTHENTICATION_ERROR, "Authentication error"},
    {EPP_INVALID_AUTHINFO, "Invalid authorization information"},
    {EPP_NO_SUCH_OBJECT, "Object does not exist"},
    {EPP_PARAMETER_POLICY, "Parameter value policy error"},
    {EPP_UNIMPLEMENTED_OBJECT, "Unimplemented object service"},
    {EPP_POLICY_VIOLATION, "Data management policy violation"},
    {EPP_FAILED, "Command failed"},
    {EPP_AUTHENTICATION_CLOSING, "Authentication error; server closing connection"},
    {EPP_SESSION_LIMIT, "Session limit exceeded; server closing connection"},
};

size_t epp_code_index(enum epp_code code)
{
    size_t i = 0;
    while (i < EPP_CODES - 1 && epp_codes[i].code != code)
        i++;
    return i;
}

/* In the order of the bits. */
static const char *const service_uris[] = {EPP_DOMAIN_NAMESPACE, EPP_KEYRELAY_NAMESPACE,
                                           EPP_SECDNS_NAMESPACE, EPP_RELAY_NAMESPACE,
                                           EPP_UNHANDLED_NAMESPACE};

unsigned epp_service_named(struct text uri)
{
    for (size_t i = 0; i < COUNT_OF(service_uris); i++)
        if (text_equal(uri, text_of(service_uris[i])))
            return 1u << i;
    return 0;
}

const char *epp_service_uri(unsigned services)
{
    return service_uris[__builtin_ctz(services)];
}
