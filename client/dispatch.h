/* What is sent when: windows, turns and time limits. */
#pragma once

#include "client/state.h"

/* Retransmits, gives up and sends whatever is due, and works out when to run next. */
void dispatch_run(struct dchk_client *client);
