/* What bench-echo and its driver agree on. */
#pragma once

#define ECHO_REPLY 400 /* bytes: about the mean of the replies for a registered and a free name */
