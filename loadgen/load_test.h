/* A whole run of the generator: the top level of dchk-loadgen and of the benchmark's drivers. */
#pragma once

#include "loadgen/dialect.h"

#define CAMPAIGN_CANNOT_RUN 2

/* Reads the command line, handles signals, prints, and returns the exit status. */
int campaign_main(int argc, char **argv, const struct dialect *dialect);
