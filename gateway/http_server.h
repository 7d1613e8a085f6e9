/* The HTTP server: takes requests in, and hands each to its path's handler. */
#pragma once

#include "client/gateway/gateway.h"

/* Starts gateway->daemon. If the address has port 0, it is given the one that was chosen. */
bool web_start(struct gateway *gateway, union address *address, struct error *error);

/* Serves until the descriptor is readable, and then until the requests under way are answered. */
void web_run(struct gateway *gateway, int stop);

void web_stop(struct gateway *gateway);
