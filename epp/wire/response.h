/*
 * Writes what the server sends. Deployed clients match the usual prefixes literally and trim
 * nothing, so the prefixes are those of the RFCs, and there is no white space between elements.
 */
#pragma once

#include "epp/wire/frame.h"
#include "epp/wire/keyrelay.h"
#include "epp/wire/protocol.h"

/* A whole frame. The services are bits of enum epp_service. */
void epp_write_greeting(struct writer *out, struct text server_id, utc_t now, unsigned services);

/* <objURI> and <svcExtension> elements, for a greeting or a login. */
void epp_write_menu(struct writer *out, struct epp_menu menu);

/* A response is epp_response_begin() or epp_response_begin_message(), its data, and this. */
void epp_response_end(struct writer *out, struct text client_transaction,
                      struct text server_transaction);

/* Starts a frame, and writes its result. */
void epp_response_begin(struct writer *out, struct epp_result result);

/* Starts the answer to a poll, for a client that logged in with those services. */
void epp_response_begin_message(struct writer *out, uint64_t id, uint64_t waiting,
                                const struct keyrelay *relay, enum keyrelay_dialect dialect,
                                unsigned services);

/* The data of an acknowledgement that leaves messages waiting. */
void epp_response_acknowledged(struct writer *out, uint64_t id, uint64_t waiting);

/* The data of a check. A name is available if its reason is NULL; a long reason is cut. */
void epp_response_check_begin(struct writer *out);
void epp_response_check_name(struct writer *out, struct text name, const char *reason);
void epp_response_check_end(struct writer *out);
