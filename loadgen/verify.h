/* The DCHK dialect: holds each reply against what the data says. */
#pragma once

#include "loadgen/protocol.h"

/* False when out of memory. Close the dialect either way. */
bool verify_open(struct protocol *protocol);
void verify_close(struct protocol *protocol);
