/* What a session does with the events of its connection, whose owner it is. */
#pragma once

#include "epp/connection.h"

extern const struct epp_connection_handlers epp_dispatch_handlers;
