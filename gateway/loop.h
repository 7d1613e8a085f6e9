/* The gateway's event loop, from the opening of its ports to the end of a shutdown. */
#pragma once

#include "gateway/gateway.h"

/*
 * Serves until SIGINT or SIGTERM, and then until the requests under way are answered. The WHOIS
 * address may be NULL. False if it cannot start.
 */
bool gateway_loop_run(struct gateway *gateway, union address *http, union address *whois,
                      struct error *error);
