/* The DCHK dialect: holds each reply against what the data says. */
#pragma once

#include "loadgen/dialect.h"

/* False when out of memory. Close the dialect either way. */
bool grader_open(struct dialect *dialect);
void grader_close(struct dialect *dialect);
