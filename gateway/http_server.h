/* The HTTP server: its connections, their deadlines, and the steps of each request. */
#pragma once

#include "gateway/gateway.h"

struct http_server;

/* If the address has port 0, it is given the one that was chosen. NULL on failure. */
struct http_server *http_server_start(struct gateway *gateway, union address *address,
                                      struct error *error);

/* Takes NULL. No request may be suspended. */
void http_server_stop(struct http_server *server);

/* Readable when there is work for http_server_run(), which returns when to call it at the latest.
 */
int http_server_fd(const struct http_server *server);
int64_t http_server_run(struct http_server *server);

/* Whether a request that began before the gateway was told to stop is still under way. */
bool http_server_is_busy(const struct http_server *server);
