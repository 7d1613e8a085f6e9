/* The HTTP server: takes requests in, and hands each to its path's handler. */
#pragma once

#include "gateway/gateway.h"

/* Starts gateway->daemon. If the address has port 0, it is given the one that was chosen. */
bool http_server_start(struct gateway *gateway, union address *address, struct error *error);

/* Serves until the descriptor is readable, and then until the requests under way are answered. */
void http_server_run(struct gateway *gateway, int stop);

void http_server_stop(struct gateway *gateway);
