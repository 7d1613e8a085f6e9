/* The listening sockets, and the limit on connections that have not logged in. */
#pragma once

#include "epp/instance.h"

struct epp_listener;

/* Binds the configured addresses, and accepts once the instance's loop runs. */
struct epp_listener *epp_listener_open(struct epp_instance *instance, struct error *error);

/* Takes NULL. */
void epp_listener_close(struct epp_listener *listener);
