/*
 * The payloads about the transport itself: RFC 4991, as RFC 4993 sections 3.1.5 to 3.1.7 use it.
 */
#pragma once

#include "proto/writer.h"

enum transport_error {
    TRANSPORT_DESCRIPTOR_ERROR,
    TRANSPORT_PAYLOAD_ERROR,
    TRANSPORT_SYSTEM_ERROR,
    TRANSPORT_AUTHORITY_ERROR,
    TRANSPORT_ERRORS
};

/* The values of <other>'s type attribute. */
extern const struct text transport_error_names[TRANSPORT_ERRORS];

/*
 * RFC 4993 has no error for "slow down", and limitExceeded would need the request parsed. So a
 * client over its rate gets a system-error with this description.
 */
#define TRANSPORT_LIMITED "rate limit exceeded"

void transport_write_versions(struct writer *writer);

/* Says that the request was longer than LWZ_MAX_PACKET allows. */
void transport_write_request_size(struct writer *writer);

/* Says how many octets the response needs, or for 0 only that they are too many. */
void transport_write_response_size(struct writer *writer, size_t octets);

/* The description may be NULL. */
void transport_write_other(struct writer *writer, enum transport_error error,
                           const char *description);
