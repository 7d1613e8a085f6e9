/* What bench-echo and its driver agree on. */
#pragma once

#define ECHO_REPLY 400 /* bytes: about the mean of a held and a free name's reply */
