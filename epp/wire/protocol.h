/* The vocabulary of EPP (RFC 5730) that commands and responses share. */
#pragma once

#include "proto/text.h"

#define EPP_PORT 700

#define EPP_NAMESPACE "urn:ietf:params:xml:ns:epp-1.0"
#define EPP_DOMAIN_NAMESPACE "urn:ietf:params:xml:ns:domain-1.0"
#define EPP_SECDNS_NAMESPACE "urn:ietf:params:xml:ns:secDNS-1.1"
#define EPP_KEYRELAY_NAMESPACE "urn:ietf:params:xml:ns:keyrelay-1.0"
#define EPP_RELAY_NAMESPACE "urn:ietf:params:xml:ns:relay-1.0"
#define EPP_UNHANDLED_NAMESPACE "urn:ietf:params:xml:ns:epp:unhandled-namespaces-1.0"

/* In characters: eppcom:clIDType, epp:trIDStringType, eppcom:labelType and reasonBaseType. */
#define EPP_MIN_CLIENT_ID 3
#define EPP_MAX_CLIENT_ID 16
#define EPP_MIN_TRANSACTION_ID 3
#define EPP_MAX_TRANSACTION_ID 64
#define EPP_MAX_LABEL 255
#define EPP_MAX_REASON 32

/* Ours, in characters. The schema stops a password at 16, but registries issue longer ones. */
#define EPP_MAX_SECRET 255

/* The bytes that a string of so many characters may need, its NUL included. */
#define EPP_STRING_SIZE(characters) (4 * (characters) + 1)

/* Section 3. */
enum epp_code {
    EPP_OK = 1000,
    EPP_NO_MESSAGES = 1300,
    EPP_ACK_TO_DEQUEUE = 1301,
    EPP_ENDING_SESSION = 1500,
    EPP_UNKNOWN_COMMAND = 2000,
    EPP_SYNTAX_ERROR = 2001,
    EPP_USE_ERROR = 2002,
    EPP_PARAMETER_MISSING = 2003,
    EPP_UNIMPLEMENTED_VERSION = 2100,
    EPP_UNIMPLEMENTED_COMMAND = 2101,
    EPP_UNIMPLEMENTED_OPTION = 2102,
    EPP_UNIMPLEMENTED_EXTENSION = 2103,
    EPP_AUTHENTICATION_ERROR = 2200,
    EPP_INVALID_AUTHINFO = 2202,
    EPP_NO_SUCH_OBJECT = 2303,
    EPP_PARAMETER_POLICY = 2306,
    EPP_UNIMPLEMENTED_OBJECT = 2307,
    EPP_POLICY_VIOLATION = 2308,
    EPP_FAILED = 2400,
    EPP_AUTHENTICATION_CLOSING = 2501,
    EPP_SESSION_LIMIT = 2502
};

#define EPP_CODES 21

struct epp_code_text {
    enum epp_code code;
    const char *text;
};
extern const struct epp_code_text epp_codes[EPP_CODES];

/* Where the code stands in epp_codes. */
size_t epp_code_index(enum epp_code code);

static inline bool epp_code_is_success(unsigned code)
{
    return code / 1000 == 1;
}

/* The second digit 5 stands for connection management. */
static inline bool epp_code_ends_session(enum epp_code code)
{
    return code / 100 % 10 == 5;
}

struct epp_result {
    enum epp_code code;
    const char *reason; /* may be NULL; a constant, so that no secret can be echoed */
};

#define EPP_SUCCESS ((struct epp_result){EPP_OK, NULL})

/* The namespaces that a greeting offers or a login asks for, as bits. */
enum epp_service {
    EPP_SERVICE_DOMAIN = 1,
    EPP_SERVICE_KEYRELAY = 2,
    EPP_SERVICE_SECDNS = 4,
    EPP_SERVICE_RELAY = 8,
    EPP_SERVICE_UNHANDLED = 16,
    EPP_SERVICE_OBJECTS = EPP_SERVICE_DOMAIN | EPP_SERVICE_KEYRELAY, /* the rest are extensions */
    EPP_SERVICE_ALL = 31
};

/* A greeting's or a login's lists. Servers of the drafts differ in which list a service is in. */
struct epp_menu {
    unsigned objects, extensions;
};

/* 0 for a namespace that is not one of those. */
unsigned epp_service_named(struct text uri);

/* The namespace of the first of them. There is at least one. */
const char *epp_service_uri(unsigned services);
