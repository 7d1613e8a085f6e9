/* The WHOIS listener: one query and one reply on each connection. None is closed without a reply.
 */
#pragma once

#include "gateway/gateway.h"

struct whois_server;

/* If the address has port 0, it is given the one that was chosen. NULL on failure. */
struct whois_server *whois_server_start(struct gateway *gateway, union address *address,
                                        struct error *error);

/* Takes NULL. */
void whois_server_stop(struct whois_server *server);

/*
 * Readable when there is work for whois_server_run(), which returns when to call it at the latest.
 * Once the gateway is stopping, it takes no more connections.
 */
int whois_server_fd(const struct whois_server *server);
int64_t whois_server_run(struct whois_server *server);

bool whois_server_is_busy(const struct whois_server *server);
